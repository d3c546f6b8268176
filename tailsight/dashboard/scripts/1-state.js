// The page's state, and its conversation with the server.
//
// Each tab has one view: a flat object of settings. Controls edit it, the server draws it, and
// the address bar mirrors it. One request is out at a time and the latest view goes next, so a
// dragged slider is followed as fast as the server can draw.
"use strict";

const Tailsight = {
  configuration: null,
  tab: null,
  views: {},
  replies: {},
  stopped: {},
  fetch: 0,
  visitor: Array.from(crypto.getRandomValues(new Uint32Array(4)), (n) => n.toString(36)).join(""),
  serial: 0,

  get view() {
    return this.views[this.tab];
  },

  same: (a, b) => JSON.stringify(a) === JSON.stringify(b),

  set(id, props) {
    window.dash_clientside.set_props(id, props);
  },

  notice(text) {
    this.set("notice-text", { children: text || "" });
    this.set("notice", { hidden: !text });
  },

  request() {
    const { visitor, tab, stopped, fetch } = this;
    return { serial: ++this.serial, visitor, tab, view: { ...this.view }, stopped, fetch };
  },
};

window.dash_clientside = Object.assign(window.dash_clientside || {}, { tailsight: {} });

(() => {
  const PATIENCE_MS = 6000;
  const SAME_GESTURE_MS = 1200;
  const LOST = "The server is not answering. Trying again…";
  const digests = {};
  // The folds that opened themselves. Each does so once, so that the visitor can close it.
  const unfolded = new Set();
  let awaited = null;
  let outdated = false;
  // Whether the page has yet to show a reply to its latest view.
  let edited = false;
  let watchdog = null;
  // While the server reads a new address, the timer that will ask it again.
  let restoring = null;
  let failures = 0;
  let gesture = { name: null, time: 0 };
  let addsHistory = false;
  // Whether the notice says what the last change cleared.
  let toldOfClearing = false;

  const showState = (state) => (document.body.dataset.state = state);

  const panels = () => {
    const { tab, view } = Tailsight;
    return view?.show ? [tab, `${tab}-${view.show}`] : [tab];
  };
  const panelOf = (name) => document.getElementById(`${name}-panel`);
  const isFilled = (name) => Boolean(panelOf(name)?.firstChild);

  function send(polling) {
    // Props that are set on a component before it has mounted are lost. It asks once it has.
    if (!panels().every(isFilled)) {
      awaited = null;
      return;
    }
    const request = { ...Tailsight.request(), digests: { ...digests }, polling, gradual: true };
    awaited = request.serial;
    outdated = false;
    clearTimeout(watchdog);
    watchdog = setTimeout(retry, PATIENCE_MS * Math.min(1 + failures, 4));
    Tailsight.set("request", { data: request });
  }

  // A worker died or the network dropped. What is on screen may not match the controls.
  function retry() {
    failures += 1;
    showState("lost");
    Tailsight.notice(LOST);
    send(false);
  }

  Tailsight.isAwaitingEdit = () => edited && !failures;

  Tailsight.redraw = () => {
    edited = true;
    if (!failures) showState("busy");
    if (awaited === null) send(false);
    else outdated = true;
  };

  // Puts the content of a tab and of its pane in, the first time, with the controls already set.
  // Then draws it.
  Tailsight.enter = (tab) => {
    Tailsight.tab = tab;
    showState("busy");
    Tailsight.set("tabs", { value: tab });
    const wanted = panels().join();
    const draw = () => {
      if (panels().join() !== wanted) return;
      const empty = panels().find((name) => !isFilled(name));
      if (empty) {
        fill(empty);
        return setTimeout(draw, 5);
      }
      // Until the reply, a pane that was out of sight may show other data.
      panelOf(panels().at(-1)).toggleAttribute("data-stale", true);
      Tailsight.showControls();
      Tailsight.redraw();
    };
    draw();
  };

  function fill(name) {
    const { pages } = Tailsight.configuration;
    if (!(name in pages) || !panelOf(name)) return;
    const page = pages[name];
    delete pages[name];
    Tailsight.prefill(page);
    Tailsight.set(`${name}-panel`, { children: page });
  }

  // The defaults of these settings. The visitor is told of any amount that this takes away.
  Tailsight.cleared = (view, fields, tab = Tailsight.tab) => {
    const { defaults, inDataUnit, labels } = Tailsight.configuration;
    const used = fields.filter((field) => !Tailsight.same(view[field], defaults[tab][field]));
    const amounts = used.filter((field) => inDataUnit.includes(field)).map((field) => labels[field]);
    if (amounts.length) Tailsight.notice(`Cleared, as they were for other values: ${amounts.join(", ")}.`);
    else if (toldOfClearing) Tailsight.notice(null);
    toldOfClearing = amounts.length > 0;
    return Object.fromEntries(used.map((field) => [field, defaults[tab][field]]));
  };

  // Whichever control or button makes a change, settings that lose their meaning go with it.
  function withResets(edits) {
    const { view, tab, configuration } = Tailsight;
    const changed = Object.keys(edits).filter((field) => !Tailsight.same(view[field], edits[field]));
    const lost = new Set(changed.flatMap((field) => configuration.resets[tab][field] ?? []));
    const others = [...lost].filter((field) => !(field in edits));
    return { ...Tailsight.cleared(view, others), ...edits };
  }

  // Edits under one name in quick succession, such as a drag, make one step of history.
  Tailsight.change = (edits, name = null) => {
    const patch = withResets(edits);
    const now = Date.now();
    addsHistory ||= name === null || name !== gesture.name || now - gesture.time > SAME_GESTURE_MS;
    gesture = { name, time: now };
    const moves = "show" in patch && patch.show !== Tailsight.view.show;
    if (Tailsight.view) Object.assign(Tailsight.view, patch);
    if (moves) {
      scrollTo(0, 0);
      return Tailsight.enter(Tailsight.tab);
    }
    if (panels().every(isFilled)) Tailsight.showControls();
    Tailsight.redraw();
  };

  Tailsight.open = (view, tab = Tailsight.tab) => {
    Tailsight.views[tab] = { ...view };
    forget(tab);
    addsHistory = true;
    Tailsight.enter(tab);
  };

  function forget(tab) {
    Tailsight.replies[tab] = {};
    Tailsight.stopped = {};
    Tailsight.fetch = 0;
    for (const id of unfolded) document.getElementById(id).open = false;
    unfolded.clear();
  }

  function isMostlyHidden(id) {
    const box = document.getElementById(id)?.getBoundingClientRect();
    return Boolean(box) && Math.abs(box.top + box.bottom - innerHeight) > innerHeight;
  }

  // Graphs start to redraw a moment after they are set. A hidden page has no frames to wait for.
  const painted = () =>
    new Promise((resolve) => {
      setTimeout(() => requestAnimationFrame(() => setTimeout(resolve)), 30);
      setTimeout(resolve, 500);
    });

  function carryOn(reply) {
    Object.assign(digests, reply.digests);
    awaited = null;
    if (failures) Tailsight.notice(null);
    failures = 0;
    if (restoring) return; // this reply's link would overwrite the new address
    if (outdated) return send(false);
    edited = false;
    // A new tab or pane asks when it has mounted.
    if (reply.tab !== Tailsight.tab || !panels().every(isFilled)) return;

    panelOf(panels().at(-1)).toggleAttribute("data-stale", false);
    for (const id of reply.unfold) {
      if (!unfolded.has(id)) document.getElementById(id).open = true;
      unfolded.add(id);
    }
    Tailsight.replies[reply.tab] = reply;
    if (reply.patch) Object.assign(Tailsight.view, reply.patch);
    // These data do not have the pane that was asked for.
    if (reply.patch?.show) return Tailsight.enter(reply.tab);
    Tailsight.showControls();
    if (reply.link && reply.link !== location.search) {
      history[addsHistory ? "pushState" : "replaceState"](null, "", reply.link);
      addsHistory = false;
    }
    showState(reply.pending ? "busy" : "ready");
    if (reply.pending) send(true);
    else Tailsight.fetch = 0;
  }

  function show(reply) {
    // A reply that was given up for lost must not paint over a newer one.
    if (reply.serial !== awaited) return;
    clearTimeout(watchdog);
    // A button that is replaced or moved between press and release loses its click.
    if (document.querySelector("[data-action]:active")) return void setTimeout(show, 30, reply);
    const apply = (ids) => {
      for (const id of ids) Tailsight.set(id, reply.updates[id]);
    };
    const ids = Object.keys(reply.updates);
    const later = ids.filter((id) => id.endsWith("-graph") && isMostlyHidden(id));
    apply(ids.filter((id) => !later.includes(id)));
    if (!later.length) return carryOn(reply);
    painted().then(() => {
      apply(later);
      carryOn(reply);
    });
  }

  function readAddress() {
    showState("busy");
    clearTimeout(restoring);
    restoring = setTimeout(readAddress, PATIENCE_MS);
    Tailsight.set("address", { data: { search: location.search, time: Date.now() } });
  }

  Object.assign(window.dash_clientside.tailsight, {
    start(configuration) {
      Tailsight.configuration = configuration;
      Tailsight.views = structuredClone(configuration.openings);
      Tailsight.set("first-graph", { children: [] });
      window.addEventListener("popstate", readAddress);
      if (location.search) readAddress();
      else setTimeout(window.dash_clientside.tailsight.restored, 0, { tab: "applications" });
    },

    restored({ tab, view, notice }) {
      clearTimeout(restoring);
      restoring = null;
      const opening = Tailsight.configuration.openings[tab];
      if (opening) Tailsight.views[tab] = view || { ...opening };
      addsHistory = false;
      forget(tab);
      Tailsight.notice(notice);
      Tailsight.enter(tab);
    },

    tabChosen(tab) {
      if (tab === Tailsight.tab) return;
      Tailsight.commit();
      addsHistory = true;
      scrollTo(0, 0);
      Tailsight.enter(tab);
    },

    replied: show,
  });
})();
