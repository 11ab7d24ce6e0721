// The diagram: all curves with their marks, and the choice of a wave by pointer.

// name: [Plotly's symbol, its glyph for the legend, colour]
const EVENTS = new Map([
  ["turning_point", ["diamond", "◆", GREEN]],
  ["max_variance", ["triangle-down", "▼", PINK]],
  ["max_l2", ["triangle-up", "▲", ORANGE]],
  ["branch_point", ["star", "★", RED]],
  ["terminal", ["square", "■", RED]],
]);
const OTHER_EVENTS = [
  ["cross", "✚", SKY],
  ["hexagram", "✶", BLUE],
  ["triangle-right", "▶", GREY],
  ["triangle-left", "◀", ORANGE],
  ["pentagon", "⬟", PINK],
];
const VERDICTS = new Map([
  ["stable", ["circle", "●", GREEN]],
  ["unstable", ["x", "✖", RED]],
  ["ill-posed", ["square-open", "□", RED]],
]);
const UNDETERMINED = ["circle-open", "○", GREY];
const NO_AXES = ["period_multiple", "family"];
const PULL = 4; // pixels by which a marked wave or the current curve wins a click

const chosen = { curve: 0, step: 0 };
const owners = curves.filter((curve) => curve.parent === null);
// Where stability is marked, green and red mean nothing else.
const isJudged = curves.some((curve) => Object.keys(curve.verdicts).length);
const palette = isJudged ? [SKY, PINK, BLUE, ORANGE, INK] : COLOURS;

function colourOf(curve) {
  const i = owners.indexOf(curve.parent === null ? curve : curves[curve.parent]);
  if (owners.length <= palette.length) return palette[i];
  const sweep = isJudged ? 130 : -250; // degrees of hue
  return `hsl(${Math.round((isJudged ? 190 : 250) + (sweep * i) / (owners.length - 1))}, 65%, 42%)`;
}

function axisNames() {
  const names = curves.flatMap((curve) =>
    Object.keys(curve.columns).filter((name) => !Array.isArray(curve.columns[name])));
  const settings = new Set(curves.flatMap((curve) => Object.keys(curve.settings)));
  const swept = [...settings].filter((name) => {
    const values = curves.map((curve) => curve.settings[name]).filter(Number.isFinite);
    return new Set(values).size > 1;
  });
  const all = new Set(["speed", "height", ...names, ...swept]);
  return [...all].filter((name) => !NO_AXES.includes(name));
}

const isLogarithmic = (name) => /(tail|residual|error)$/.test(name);

function places(curve) {
  return [$("x-axis").value, $("y-axis").value].map(
    (name) => column(curve, name) ?? Array(curve.count).fill(NaN));
}

// All along a curve of events, the one that is held needs no mark.
const eventsOf = (curve) => (column(curve, "event") ?? []).map((e) => (e === curve.held ? "" : e));

function lineTraces(curve) {
  const [x, y] = places(curve);
  const color = colourOf(curve);
  if (curve.parent !== null) return [];
  const resolved = column(curve, "resolved") ?? x.map(() => true);
  if (curve.count === 1) {
    const symbol = resolved[0] ? "circle" : "circle-open";
    return [{ x, y, mode: "markers", marker: { color, symbol, size: 13 } }];
  }
  const only = (keep) => y.map((value, i) => (keep(i) ? value : null));
  const doubtful = (i) => resolved.slice(Math.max(i - 1, 0), i + 2).includes(false);
  return [
    { x, y: only((i) => resolved[i]), mode: "lines", line: { color, width: 2 } },
    { x, y: only(doubtful), mode: "lines", line: { color, width: 2, dash: "2px,3px" } },
  ];
}

// The waves of each verdict and of each event, over all curves.
function marks() {
  const found = new Map();
  const add = (text, style, size, wave) => {
    if (!found.has(text)) found.set(text, { style, size, waves: [] });
    found.get(text).waves.push(wave);
  };
  curves.forEach((curve, c) => {
    for (const [i, [verdict, scope]] of Object.entries(curve.verdicts)) {
      const size = scope.includes("all") ? 9 : 5.5;
      add(`${verdict} (${scope})`, VERDICTS.get(verdict) ?? UNDETERMINED, size, [c, Number(i)]);
    }
  });
  curves.forEach((curve, c) => {
    eventsOf(curve).forEach((event, i) => {
      if (!event) return;
      if (!EVENTS.has(event)) EVENTS.set(event, OTHER_EVENTS[EVENTS.size % OTHER_EVENTS.length]);
      add(words(event), EVENTS.get(event), 10, [c, i]);
    });
  });
  return found;
}

function drawDiagram() {
  const all = curves.map(places);
  const marked = [...marks().values()].map(({ style: [symbol, , color], size, waves }) => ({
    x: waves.map(([c, i]) => all[c][0][i]),
    y: waves.map(([c, i]) => all[c][1][i]),
    mode: "markers",
    marker: { symbol, color, size, line: { color: INK, width: size < 10 ? 0 : 0.7 } },
  }));
  const [x, y] = [$("x-axis").value, $("y-axis").value].map((name) => ({
    title: words(name),
    type: isLogarithmic(name) ? "log" : "linear",
  }));
  $("zoom").setAttribute("aria-pressed", false);
  const traces = [...curves.flatMap(lineTraces), ...marked];
  return draw("diagram", traces, x, y, { dragmode: false, hovermode: false });
}

function drawLegends() {
  const named = owners.length > 1 ? owners : [];
  $("curve-legend").append(...named.map((curve) => legendEntry(
    curve.count > 1 ? "━" : "●", colourOf(curve), curve.label,
    () => chooseCurve(curves.indexOf(curve)))));
  for (const [text, { style: [, glyph, colour], size, waves }] of marks()) {
    // Each click goes to the next such wave, starting on the current curve.
    const next = () => choose(...(
      waves.find(([c, i]) => c === chosen.curve && i > chosen.step) ??
      waves.find(([c]) => c === chosen.curve && !isAt(waves)) ??
      waves.find(([c]) => c > chosen.curve) ?? waves[0]));
    const entry = legendEntry(glyph, colour, text, next);
    entry.firstChild.style.fontSize = size < 9 ? "70%" : "";
    $("mark-legend").append(entry);
  }
  if (curves.some((curve) => column(curve, "resolved")?.includes(false))) {
    $("mark-legend").append(legendEntry("┈", "inherit", "not resolved"));
  }
}

const isAt = (waves) => waves.some(([c, i]) => c === chosen.curve && i === chosen.step);
const plotArea = () => $("diagram").querySelector(".nsewdrag").getBoundingClientRect();

// Where a curve's waves are in the window.
function pixels(curve, area = plotArea()) {
  const share = (value, { type, range: [low, high] }) =>
    ((type === "log" ? Math.log10(value) : value) - low) / (high - low);
  const { xaxis, yaxis } = $("diagram").layout;
  const [x, y] = places(curve);
  return x.map((_, i) => [
    area.left + area.width * share(x[i], xaxis),
    area.bottom - area.height * share(y[i], yaxis),
  ]);
}

// From a point to the half of each segment beside the i-th wave.
function reach(points, i, [x, y]) {
  const [px, py] = points[i];
  const toHalf = ([qx, qy] = [NaN, NaN]) => {
    const [dx, dy] = [qx - px, qy - py];
    const t = Math.min(0.5, Math.max(0, ((x - px) * dx + (y - py) * dy) / (dx * dx + dy * dy)));
    return Math.hypot(px + t * dx - x, py + t * dy - y);
  };
  const all = [Math.hypot(px - x, py - y), toHalf(points[i - 1]), toHalf(points[i + 1])];
  return Math.min(...all.filter(Number.isFinite));
}

// A click takes the nearest curve, and a drag stays on it.
function point(event, dragging) {
  const at = [event.clientX, event.clientY];
  const area = plotArea();
  let best = { distance: Infinity };
  curves.forEach((curve, c) => {
    if (dragging && c !== chosen.curve) return;
    const points = pixels(curve, area);
    const events = eventsOf(curve);
    points.forEach(([x, y], i) => {
      const direct = Math.hypot(x - at[0], y - at[1]);
      const stands = curve.dim !== "step" || Boolean(events[i]);
      // Among waves that lie on one line, the one under the pointer wins.
      let distance = (curve.dim === "step" ? reach(points, i, at) : direct) + direct / 100;
      if (stands && direct < PULL) distance = direct - 2 * PULL;
      if (c === chosen.curve) distance -= 0.5;
      if (distance < best.distance) best = { distance, c, i };
    });
  });
  if (best.distance < Infinity) choose(best.c, best.i);
}

function placeRing() {
  const area = plotArea();
  const stage = $("stage").getBoundingClientRect();
  const [x, y] = pixels(curves[chosen.curve], area)[chosen.step];
  const inside = x > area.left - 2 && x < area.right + 2 && y > area.top - 2 && y < area.bottom + 2;
  $("ring").hidden = !inside;
  if (inside) Object.assign($("ring").style, { left: `${x - stage.left}px`, top: `${y - stage.top}px` });
}

async function startDiagram() {
  const names = axisNames();
  for (const id of ["x-axis", "y-axis"]) {
    $(id).append(...names.map((name) => new Option(words(name), name)));
    $(id).onchange = drawDiagram;
  }
  // A curve in a parameter shows best over that parameter.
  const axes = curves.find((curve) => curve.axes)?.axes ?? ["speed", "height"];
  [$("x-axis").value, $("y-axis").value] = axes;
  drawLegends();
  await drawDiagram();
  $("diagram").on("plotly_afterplot", placeRing);

  const isZooming = () => $("zoom").getAttribute("aria-pressed") === "true";
  const setZooming = (on) => {
    $("zoom").setAttribute("aria-pressed", on);
    Plotly.relayout("diagram", { dragmode: on && "zoom" });
  };
  $("zoom").onclick = () => setZooming(!isZooming());
  $("whole").onclick = drawDiagram;
  $("diagram").on("plotly_relayout", (change) => {
    if (isZooming() && Object.keys(change).some((key) => key.includes("range["))) setZooming(false);
  });

  const stage = $("stage");
  stage.addEventListener("pointerdown", (event) => {
    if (isZooming() || event.button) return;
    stage.focus({ preventScroll: true });
    stage.setPointerCapture(event.pointerId);
    point(event, false);
  });
  stage.addEventListener("pointermove", (event) => {
    if (stage.hasPointerCapture(event.pointerId)) point(event, true);
  });
  // Plotly's own drag would cover the page and take the pointer.
  for (const type of ["mousedown", "touchstart"]) {
    stage.addEventListener(type, (event) => isZooming() || event.stopPropagation(), true);
  }
}
