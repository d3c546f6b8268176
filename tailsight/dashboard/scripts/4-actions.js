// What the buttons do, and files dropped on the page.
"use strict";

(() => {
  const inTab = (name) => document.getElementById(`${Tailsight.tab}-${name}`);

  async function upload(content, name) {
    const { url, limit, tooLarge } = Tailsight.configuration.upload;
    if (content.size > limit) return Tailsight.notice(tooLarge);
    document.body.dataset.state = "busy";
    Tailsight.notice(`Sending ${name}…`);
    let result;
    try {
      const headers = { "X-File-Name": encodeURIComponent(name), "Content-Type": "application/octet-stream" };
      result = await (await fetch(url, { method: "POST", body: content, headers })).json();
    } catch {
      result = { error: "The file did not reach the server. A proxy may limit the size of uploads." };
    }
    Tailsight.notice(result.error);
    if (result.error) return Tailsight.redraw();

    // The file that an expired link asked for takes its place, and the settings stay.
    const kept = Tailsight.replies.applications?.expired && result.view.upload;
    const view = kept ? { ...Tailsight.views.applications, upload: result.view.upload } : result.view;
    Tailsight.open(view, "applications");
    if (inTab("paste")) Tailsight.set("applications-paste", { hidden: true });
    if (view.source in Tailsight.configuration.studies) return;
    Tailsight.ownData = Tailsight.view;
    inTab("reading")?.setAttribute("open", "");
  }

  const chooser = Object.assign(document.createElement("input"), { type: "file", hidden: true });
  document.body.append(chooser);
  chooser.addEventListener("change", async () => {
    const [file] = chooser.files;
    if (file) await upload(file, file.name);
    chooser.value = "";
  });
  document.addEventListener("dragover", (event) => {
    if (event.dataTransfer.types.includes("Files")) event.preventDefault();
  });
  document.addEventListener("drop", (event) => {
    const [file] = event.dataTransfer.files;
    if (!file) return;
    event.preventDefault();
    upload(file, file.name);
  });

  const unfinished = () => Tailsight.replies.simulations?.counts || {};

  const actions = {
    patch: (patch) => Tailsight.change(patch),
    open: (view) => Tailsight.open(view),
    upload: () => chooser.click(),
    dismiss: () => Tailsight.notice(null),
    skip: () => document.querySelector("[role=tabpanel]:not([style*=none]) main").focus(),

    paste(id) {
      const text = document.getElementById(id).value;
      if (text.trim()) upload(new Blob([text]), "Pasted data");
      else Tailsight.notice("Paste some numbers first.");
    },
    toggle(name) {
      Tailsight.set(inTab(name).id, { hidden: !inTab(name).hidden });
    },
    reveal(name) {
      inTab(name).open = true;
      inTab(name).scrollIntoView({ block: "center" });
      inTab(name).querySelector("pre").focus({ preventScroll: true });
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
    download(file, button) {
      // A running study is drawn as far as the screen has got, under a lease of its own.
      const request = { ...Tailsight.request(), visitor: `${Tailsight.visitor}d`, stopped: unfinished() };
      button.setAttribute("aria-busy", "true");
      Tailsight.set("download-request", { data: { request, ...file } });
    },
    async copy(id, button) {
      try {
        await navigator.clipboard.writeText(id ? document.getElementById(id).textContent : location.href);
        button.classList.add("done");
        setTimeout(() => button.classList.remove("done"), 1500);
      } catch {
        Tailsight.notice(`The browser refused. Copy ${id ? "the code" : "the address"} by hand.`);
      }
    },
  };

  document.addEventListener("click", (event) => {
    const button = event.target.closest("[data-action]");
    if (button) actions[button.dataset.action](JSON.parse(button.dataset.argument), button);
  });

  window.dash_clientside.tailsight.downloaded = ({ notice }) => {
    for (const one of document.querySelectorAll("button[aria-busy]")) one.removeAttribute("aria-busy");
    if (notice) Tailsight.notice(notice);
  };
})();
