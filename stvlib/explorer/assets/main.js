// The choice of a wave by keys and controls, and the start.

function choose(c, step) {
  step = Math.max(0, Math.min(step, curves[c].count - 1));
  if (c === chosen.curve && step === chosen.step && $("chosen").textContent) return;
  Object.assign(chosen, { curve: c, step });
  $("curve").selectedIndex = c;
  Object.assign($("step"), { max: curves[c].count - 1, value: step });
  placeRing();
  showWave();
}

// The wave of that curve whose height is nearest, so that like is set beside like.
function chooseCurve(c) {
  const height = column(curves[chosen.curve], "height")[chosen.step];
  const gaps = column(curves[c], "height").map((other) => Math.abs(other - height));
  choose(c, gaps.reduce((best, gap, i) => (gap < gaps[best] ? i : best), 0));
}

function onKey(event) {
  if (event.altKey || event.ctrlKey || event.metaKey || event.target.matches("select, input")) return;
  const { curve, step } = chosen;
  const moves = {
    ArrowLeft: () => choose(curve, step - 1),
    ArrowRight: () => choose(curve, step + 1),
  };
  // Elsewhere these keys scroll the page.
  if (event.target.closest("#diagram-panel")) {
    moves.Home = () => choose(curve, 0);
    moves.End = () => choose(curve, Infinity);
    moves.ArrowUp = () => chooseCurve((curve + curves.length - 1) % curves.length);
    moves.ArrowDown = () => chooseCurve((curve + 1) % curves.length);
  }
  if (event.key in moves) {
    event.preventDefault();
    moves[event.key]();
  }
}

async function startWaves() {
  $("spectrum").hidden = !curves.some((curve) => Object.keys(curve.spectra).length);
  $("curve").append(...curves.map((curve) => new Option(curve.label)));
  $("curve").hidden = curves.length === 1;
  $("curve").onchange = () => chooseCurve($("curve").selectedIndex);
  $("step").oninput = () => choose(chosen.curve, $("step").valueAsNumber);
  $("download").onclick = download;
  await startDiagram();
  document.addEventListener("keydown", onKey);
  // To begin with: the last resolved wave on the first problem's finest grid.
  const problem = ({ formulas, settings }) => JSON.stringify([formulas, { ...settings, n: 0 }]);
  const first = curves.findLastIndex((c) => c.dim === curves[0].dim && problem(c) === problem(curves[0]));
  choose(first, column(curves[first], "resolved")?.lastIndexOf(true) ?? 0);
}

async function start() {
  for (const section of document.querySelectorAll(".of-waves")) section.hidden = !curves.length;
  $("movie-panel").hidden = !movies.length;
  if (movies.length) startMovies();
  if (curves.length) await startWaves();
  const resized = new ResizeObserver((entries) => entries.forEach(
    ({ target }) => target.offsetWidth && Plotly.Plots.resize(target)));
  document.querySelectorAll(".js-plotly-plot").forEach((plot) => resized.observe(plot));
  document.body.dataset.ready = "";
}

start();
