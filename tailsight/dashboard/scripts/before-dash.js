// Dash's polyfills replace trim with one so slow that plotly takes 0.3 s longer to start.
"use strict";

{
  const trim = String.prototype.trim;
  document.addEventListener("load", () => (String.prototype.trim = trim), true);
}
