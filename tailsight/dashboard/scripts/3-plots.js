// Clicks, zooms and hovers on the plots.
"use strict";

(() => {
  const rounded = (value, digits) => Number(value.toPrecision(digits));
  const triggers = () => window.dash_clientside.callback_context.triggered;
  const plotOf = (id) => document.getElementById(id)?.querySelector(".js-plotly-plot");
  const keyOf = (id) => id.split("-plot-")[1];
  const element = (type, props) => ({ namespace: "dash_html_components", type, props });
  let pointerY = 0;

  const listening = new WeakSet();

  // plotly covers the page during a click, so only its own event tells of a double one.
  document.addEventListener(
    "pointerdown",
    (event) => {
      pointerY = event.clientY;
      const plot = event.target.closest(".js-plotly-plot");
      if (!plot?.on || listening.has(plot)) return;
      listening.add(plot);
      plot.on("plotly_doubleclick", () => resetZoom(plot.closest(".dash-graph")));
    },
    true,
  );

  function resetZoom(graph) {
    const key = keyOf(graph.id);
    const own = `${key}_from` in Tailsight.view ? { [`${key}_from`]: null, [`${key}_to`]: null } : {};
    Tailsight.change({ k_from: null, k_to: null, ...own });
  }

  Object.assign(window.dash_clientside.tailsight, {
    clicked(click, sigmaFigure) {
      const plot = plotOf("applications-plot-xi");
      const top = plot.getBoundingClientRect().top;
      const distance = (point) => Math.abs(top + (point.bbox.y0 + point.bbox.y1) / 2 - pointerY);
      const [point] = click.points
        .filter((one) => plot.data[one.curveNumber].meta)
        .sort((a, b) => distance(a) - distance(b));
      if (!point) return;
      const { meta: method, name } = plot.data[point.curveNumber];
      const sigma = sigmaFigure.data.find((trace) => trace.meta === method).y[point.pointIndex];
      const onGpd = Tailsight.view.base === "gpd";
      Tailsight.change({ pp_xi: rounded(point.y, 4), pp_sigma: onGpd ? rounded(sigma, 4) : null });

      const label = name.split(" (")[0];
      const button = element("Button", {
        children: `Use ${label} at k = ${point.x} for the answer`,
        className: "button small",
        "data-action": "patch",
        "data-argument": JSON.stringify({ answer_method: method, answer_k: point.x }),
      });
      const said = element("Span", { children: `θ₀ of the P-P plot is now ${label} at k = ${point.x}.` });
      Tailsight.set("applications-offer", { children: [said, button] });
    },

    zoomed() {
      for (const { prop_id, value } of triggers()) {
        const patch = {};
        const key = keyOf(prop_id.split(".")[0]);
        ["from", "to"].forEach((end, i) => {
          const x = value?.[`xaxis.range[${i}]`];
          const y = value?.[`yaxis.range[${i}]`];
          if (x !== undefined) patch[`k_${end}`] = Math.max(0, Math.round(Tailsight.view.log_k ? 10 ** x : x));
          if (y !== undefined) patch[`${key}_${end}`] = rounded(y, 4);
        });
        if (Object.keys(patch).length) Tailsight.change(patch);
      }
    },

    // One line at the same k in every plot.
    hovered() {
      const [{ value }] = triggers();
      for (const plot of document.querySelectorAll("[id^=simulations-plot] .js-plotly-plot")) {
        const canvas = plot.closest(".canvas");
        const axis = plot._fullLayout?.xaxis;
        const shown = Boolean(value?.points?.length && axis?.d2p && plot.data.length);
        canvas.classList.toggle("linked", shown);
        if (!shown) continue;
        const { t, h } = plot._fullLayout._size;
        canvas.style.setProperty("--k", `${axis._offset + axis.d2p(value.points[0].x)}px`);
        canvas.style.setProperty("--top", `${t}px`);
        canvas.style.setProperty("--height", `${h}px`);
      }
    },
  });
})();
