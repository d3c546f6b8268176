// Clicks, zooms and hovers on the plots.
"use strict";

(() => {
  const rounded = (value, digits) => Number(value.toPrecision(digits));
  const listening = new WeakSet();

  // Graphs come and go, so each gets its listeners when the pointer first reaches it.
  document.addEventListener("pointerover", (event) => {
    const plot = event.target.closest(".js-plotly-plot");
    if (!plot?.on || listening.has(plot)) return;
    listening.add(plot);
    const [tab, key] = plot.closest(".canvas").id.split("-plot-");
    if (!plot.layout.xaxis.fixedrange) plot.on("plotly_relayout", (ranges) => zoom(key, ranges));
    if (key === "xi") plot.on("plotly_click", (click) => choosePoint(plot, click));
    if (key.startsWith("series_")) plot.on("plotly_click", ({ points }) => Tailsight.choose("series", points[0].customdata));
    if (tab === "simulations") {
      plot.on("plotly_hover", ({ points }) => markK(points[0].x));
      plot.on("plotly_unhover", () => markK(null));
    }
  });

  // The browser counts clicks by when they happened. plotly counts them by when it got round to
  // them, so on a busy machine it takes a double click for two single ones.
  document.addEventListener(
    "mousedown",
    ({ target, detail }) => {
      const plot = target.closest(".js-plotly-plot");
      if (plot) Tailsight.commit();
      if (detail !== 2 || !plot || plot.layout.xaxis.fixedrange) return;
      resetZoom(plot.closest(".canvas").id.split("-plot-")[1]);
    },
    true,
  );

  // Where the axes lie on screen. Without it, clicks and hovers only do less.
  const frameOf = (plot) => plot.querySelector(".nsewdrag")?.getBoundingClientRect();

  // How far along an axis a value lies, from 0 to 1.
  function along({ type, range: [low, high] }, value) {
    return ((type === "log" ? Math.log10(value) : value) - low) / (high - low);
  }

  function zoom(key, ranges) {
    const patch = {};
    ["from", "to"].forEach((end, i) => {
      const x = ranges[`xaxis.range[${i}]`];
      const y = ranges[`yaxis.range[${i}]`];
      if (x !== undefined) patch[`k_${end}`] = Math.max(0, Math.round(Tailsight.view.log_k ? 10 ** x : x));
      if (y !== undefined) patch[`${key}_${end}`] = rounded(y, 4);
    });
    if (Object.keys(patch).length) Tailsight.change(patch);
  }

  function resetZoom(key) {
    const own = `${key}_from` in Tailsight.view ? { [`${key}_from`]: null, [`${key}_to`]: null } : {};
    Tailsight.change({ k_from: null, k_to: null, ...own });
  }

  // The server draws the nearest curve's fit, since the plot may show only a moving average.
  function choosePoint(plot, { points, event }) {
    const frame = frameOf(plot);
    if (!frame || event.detail > 1) return;
    const height = (frame.bottom - event.clientY) / frame.height;
    const distance = ({ y }) => Math.abs(along(plot.layout.yaxis, y) - height);
    const [point] = points.filter((one) => one.data.meta).sort((a, b) => distance(a) - distance(b));
    if (point) Tailsight.change({ pp_method: point.data.meta, pp_k: point.x, pp_xi: null, pp_sigma: null });
  }

  // One line at the same k in every plot.
  function markK(k) {
    for (const plot of document.querySelectorAll("[id^=simulations-plot] .js-plotly-plot")) {
      const canvas = plot.closest(".canvas");
      const frame = k === null ? null : frameOf(plot);
      if (!canvas.classList.toggle("linked", Boolean(frame))) continue;
      const { left, top } = canvas.getBoundingClientRect();
      canvas.style.setProperty("--k", `${frame.left - left + frame.width * along(plot.layout.xaxis, k)}px`);
      canvas.style.setProperty("--top", `${frame.top - top}px`);
      canvas.style.setProperty("--height", `${frame.height}px`);
    }
  }
})();
