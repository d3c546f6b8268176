// Keeps the controls and the view in step, in both directions.
"use strict";

(() => {
  // What each control holds, so that our own updates are not taken for the visitor's edits.
  const held = {};
  // The boxes and menus that the visitor has used since we last set them.
  const touched = new Set();
  const { same } = Tailsight;
  const pretty = (value) => String(value).replace("-", "−");

  const isBox = ({ kind }) => kind === "number" || kind === "text";
  const inSight = ({ tab, pane }) => tab === Tailsight.tab && (!pane || pane === Tailsight.view.show);

  // The server reads all but the plainest spellings, and asks about those such as 60.000.
  function parseNumber(text) {
    const typed = text.trim();
    const isPlain = /^-?(\d+\.?\d*|\.\d+)$/.test(typed) && !/^-?[1-9]\d{0,2}\.\d{3}$/.test(typed);
    return isPlain ? Number(typed) : typed;
  }

  // For a lower tail, views and links hold levels negated. Boxes, and texts that the server has yet
  // to read, have the data's own sign.
  function turned({ field }, value) {
    const turns = Tailsight.view?.lower_tail && Tailsight.configuration.mirrored.includes(field);
    return turns && typeof value === "number" ? 0 - value : value;
  }

  function toSetting(binding, value) {
    const { tab, field, kind } = binding;
    const { defaults, noDates } = Tailsight.configuration;
    if (kind === "automatic") return value ? null : held[`${tab}-${field}`];
    if (kind === "estimated") return value ? kind : null;
    if (isBox(binding) && value.trim() === "") return defaults[tab][field];
    if (kind === "number") return turned(binding, parseNumber(value));
    if (kind === "list") return value.map((item) => item.replace(/,$/, "").replace("−", "-"));
    if (kind === "choice") return value === noDates ? "" : value;
    return value;
  }

  function toControl(binding, setting, chosen) {
    const { id, kind } = binding;
    if (kind === "automatic") return setting === null;
    if (kind === "estimated") return setting === kind;
    if (kind === "slider") return typeof setting === "number" ? setting : (chosen?.[0] ?? held[id]);
    if (kind === "list") return same(toSetting(binding, held[id]), setting) ? held[id] : setting.map(String);
    if (kind === "choice") return setting === "" ? Tailsight.configuration.noDates : (setting?.toString() ?? null);
    if (!isBox(binding)) return setting;
    // Leave alone what is being typed, such as "0.10" or nothing at all.
    if (id in held && toSetting(binding, held[id]) === setting) return held[id];
    return String(turned(binding, setting) ?? "");
  }

  Tailsight.showControls = (set = Tailsight.set, exists = () => true) => {
    function update(id, prop, value) {
      if (same(held[id], value) || !exists(id)) return;
      held[id] = value;
      touched.delete(id);
      set(id, { [prop]: value });
    }

    const { tab, view, configuration } = Tailsight;
    for (const pane of view?.show ? configuration.panes : []) {
      update(`${tab}-show-${pane}`, "aria-pressed", String(pane === view.show));
      update(`${tab}-${pane}-panel`, "hidden", pane !== view.show);
    }
    for (const binding of configuration.bindings.filter(inSight)) {
      const { id, prop, field, kind } = binding;
      if (!(id in held)) held[id] = binding.initial;
      const setting = Tailsight.view[field];
      const chosen = Tailsight.replies[binding.tab]?.chosen?.[field];
      update(id, prop, toControl(binding, setting, chosen));
      if (kind === "slider") {
        const automatic = chosen ? pretty(chosen[0]) + chosen[1] : "…";
        update(`${id}-shown`, "children", setting === null || (chosen && setting === "estimated") ? automatic : pretty(setting));
      }
    }
  };

  function edit(binding, value) {
    const { field, kind } = binding;
    Tailsight.choose(field, toSetting(binding, value), kind === "slider" ? field : null);
  }

  // A law comes with its parameters, and a series opens on its answer.
  Tailsight.choose = (field, setting, gesture = null) => {
    const others = { law: Tailsight.configuration.laws[setting], series: { show: "answer" } }[field];
    Tailsight.change({ ...others, [field]: setting }, gesture);
  };

  const bindingOf = (id) =>
    Tailsight.configuration?.bindings.find((one) => one.id === id && inSight(one));

  function isEdit(binding, value) {
    const { id, prop } = binding;
    if (same(held[id], value)) return false;
    // Mantine's boxes and menus keep a copy of their value and report it late, even after we have
    // replaced it. Taken for an edit, that would bring an old setting back.
    if (!touched.has(id) && document.querySelector(`[data-control="${id}"]`)) {
      Tailsight.set(id, { [prop]: held[id] });
      return false;
    }
    held[id] = value;
    return true;
  }

  window.dash_clientside.tailsight.edited = () => {
    const edits = window.dash_clientside.callback_context.triggered
      .map(({ prop_id, value }) => [bindingOf(prop_id.split(".")[0]), value])
      .filter(([binding, value]) => binding && isEdit(binding, value));
    for (const [binding, value] of edits) edit(binding, value);
  };

  // Dash does not report that a fold was opened or closed.
  document.addEventListener("toggle", ({ target: { id, open } }) => bindingOf(id) && Tailsight.set(id, { open }), true);

  function noteTouch({ target }) {
    // A menu's options lie outside its control, which keeps the focus.
    const source = target.closest("[role=option]") ? document.activeElement : target;
    const control = source.closest("[data-control]");
    if (control) touched.add(control.dataset.control);
  }
  for (const kind of ["input", "keydown", "click"]) document.addEventListener(kind, noteTouch, true);

  // What a box shows: its text, or its tags along with the one that is being typed.
  function shownIn(input, binding) {
    if (isBox(binding)) return input.value;
    const tags = input.closest(".mantine-TagsInput-root")?.querySelectorAll(".mantine-Pill-label");
    return tags && [...Array.from(tags, (tag) => tag.textContent), input.value.trim()].filter(Boolean);
  }

  // Boxes report after a pause, and by then their view may be gone or downloaded.
  function take(input) {
    const binding = bindingOf(input.id);
    const value = binding && touched.has(binding.id) ? shownIn(input, binding) : undefined;
    if (value === undefined || !isEdit(binding, value)) return;
    // A box of tags makes its last tag itself, when it loses the focus.
    if (isBox(binding)) Tailsight.set(binding.id, { value });
    edit(binding, value);
  }
  document.addEventListener("focusout", ({ target }) => take(target), true);
  document.addEventListener("keydown", ({ key, target }) => key === "Enter" && !target.closest(".mantine-TagsInput-root") && take(target), true);

  // Puts what is being typed into the view. A tap, a drag on a plot or a drop may leave the focus
  // where it is, so all that acts on the view calls this first.
  Tailsight.commit = () => {
    if (document.activeElement.matches("[data-control] input")) document.activeElement.blur();
  };

  const narrow = matchMedia("(max-width: 860px)");
  narrow.addEventListener("change", () => {
    for (const one of document.querySelectorAll("details.settings")) one.open = !narrow.matches;
  });

  // Writes the view into a layout before it mounts, which spares a render for each control.
  Tailsight.prefill = (page) => {
    const props = {};
    (function visit(node) {
      if (Array.isArray(node)) return node.forEach(visit);
      if (!node?.props) return;
      if (node.props.id) props[node.props.id] = node.props;
      if (node.props.className === "settings") node.props.open = !narrow.matches;
      visit(node.props.children);
    })(page);
    Tailsight.showControls(
      (id, values) => Object.assign(props[id], values),
      (id) => id in props,
    );
  };
})();
