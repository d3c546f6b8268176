// What the buttons and menus do.
"use strict";

(() => {
  const DOWNLOAD_PATIENCE_MS = 60_000;
  const NOT_DOWNLOADED = "The server did not answer, so nothing was downloaded. Try again when it is back.";
  const inTab = (name) => document.getElementById(`${Tailsight.tab}-${name}`);
  const unfinished = () => Tailsight.replies[Tailsight.tab]?.counts || {};
  // The visitor's own data with their settings, while a case study is shown.
  let ownData = null;
  // How many downloads each button is waiting for.
  const downloading = new WeakMap();

  // For what appears with the next render, or the next reply.
  function focusOnceShown(find, tries = 100) {
    const element = find();
    if (element?.offsetParent) element.focus();
    else if (tries) setTimeout(focusOnceShown, 30, find, tries - 1);
  }

  // Asks until the file is made. Each download has its own lease, so none can cancel another.
  async function download(file, request) {
    const body = JSON.stringify({ ...file, request: { ...request, visitor: `${request.visitor}d${request.serial}` } });
    const ask = () =>
      fetch(Tailsight.configuration.download, {
        method: "POST",
        headers: { "Content-Type": "application/json" },
        body,
        signal: AbortSignal.timeout(DOWNLOAD_PATIENCE_MS),
      });
    let response = await ask();
    while (response.status === 202) response = await ask();
    const name = response.headers.get("X-File-Name");
    if (!name) return Tailsight.notice((await response.json()).error);
    const href = URL.createObjectURL(await response.blob());
    Object.assign(document.createElement("a"), { href, download: decodeURIComponent(name) }).click();
    setTimeout(URL.revokeObjectURL, DOWNLOAD_PATIENCE_MS, href);
  }

  const actions = {
    patch: (patch) => Tailsight.change(patch),
    choose: ({ field, value }) => Tailsight.choose(field, value),
    open: (view) => Tailsight.open(view),
    simulate() {
      // The reply to the last edit names the study, and may still be on its way.
      if (Tailsight.tab !== "applications") return;
      if (document.body.dataset.state !== "ready") return void setTimeout(actions.simulate, 50);
      const view = Tailsight.replies.applications.simulation;
      if (!view) return;
      scrollTo(0, 0);
      Tailsight.open(view, "simulations");
    },
    upload: () => Tailsight.chooseFile(),
    dismiss: () => Tailsight.notice(null),
    skip: () => [...document.querySelectorAll("main")].find((one) => one.offsetParent)?.focus(),

    source(source) {
      const { caseStudies, defaults } = Tailsight.configuration;
      const { view } = Tailsight;
      if (view.upload && !(view.source in caseStudies)) ownData = view;
      const chosen = caseStudies[source] || ownData;
      // The view stays, unless a case study is there for another one.
      const own = caseStudies[source]?.show;
      const kept = view.show === "compare" ? defaults.applications.show : view.show;
      const show = own && own !== defaults.applications.show ? own : kept;
      Tailsight.open(chosen ? { ...chosen, show } : { ...defaults.applications, source, show: "data" });
    },
    edit(field) {
      Tailsight.change({ show: "data" });
      focusOnceShown(() => {
        // The table of the file's columns stands in for the boxes that name one.
        if (/(^|_)column$/.test(field) && inTab(`${field}-control`)?.hidden) return inTab("preview");
        for (let part = inTab(field); part; part = part.parentElement) if (part.tagName === "DETAILS") part.open = true;
        return inTab(field);
      });
    },
    paste(id) {
      const text = document.getElementById(id).value;
      if (text.trim()) Tailsight.upload(new Blob([text]), Tailsight.configuration.upload.pasted);
      else Tailsight.notice("Paste some numbers first.");
    },
    toggle(name) {
      Tailsight.set(inTab(name).id, { hidden: !inTab(name).hidden });
    },
    reveal(name) {
      Tailsight.set(inTab(name).id, { hidden: false });
      scrollTo(0, 0);
      focusOnceShown(() => inTab(name).querySelector("pre, textarea"));
    },
    fetch() {
      Tailsight.fetch = Date.now();
      Tailsight.redraw();
    },
    cancel() {
      Tailsight.stopped = unfinished();
      Tailsight.redraw();
    },
    resume() {
      Tailsight.stopped = {};
      Tailsight.redraw();
    },
    async download(file, shown) {
      const count = (more) => {
        downloading.set(shown, (downloading.get(shown) ?? 0) + more);
        shown.ariaBusy = downloading.get(shown) ? "true" : null;
      };
      count(1);
      // A running study is drawn as far as the screen has got.
      await download(file, { ...Tailsight.request(), stopped: unfinished() }).catch(() => Tailsight.notice(NOT_DOWNLOADED));
      count(-1);
    },
    async copy(id, shown) {
      try {
        // The link and the code come with the reply to the last edit.
        while (Tailsight.isAwaitingEdit()) await new Promise((resolve) => setTimeout(resolve, 30));
        await navigator.clipboard.writeText(id ? document.getElementById(id).textContent : location.href);
        shown.classList.add("done");
        setTimeout(() => shown.classList.remove("done"), 1500);
      } catch {
        Tailsight.notice(`The browser refused. Copy ${id ? "the code" : "the address"} by hand.`);
      }
    },
  };

  function closeMenus(except = null) {
    for (const menu of document.querySelectorAll(".menu[open]")) {
      if (menu === except) continue;
      if (menu.contains(document.activeElement)) menu.firstChild.focus();
      menu.open = false;
    }
  }

  document.addEventListener("click", ({ target }) => {
    const button = target.closest("[data-action]");
    const menu = target.closest(".menu");
    if (button) Tailsight.commit();
    closeMenus(button ? null : menu);
    // An item of a menu is gone at once, so the menu's own button shows what became of it.
    if (button) actions[button.dataset.action](JSON.parse(button.dataset.argument), menu?.firstChild ?? button);
  });
  document.addEventListener("keydown", ({ key }) => key === "Escape" && closeMenus());
})();
