// The chosen wave: its plots, its numbers, and the ways to take it away.

const FIRST = ["speed", "height"];
const ELSEWHERE = ["event", "resolved"];

// One period of each field, from the half that is stored.
function period(wave) {
  const whole = (half, sign) => [...half.slice(1).reverse().map((v) => sign * v), ...half];
  return { x: whole(array(wave.x), -1), rows: wave.y.map((y) => whole(array(y), 1)) };
}

// A nearly solitary wave would be a few pixels wide.
function windowOf({ x, rows: [y] }) {
  const height = y.reduce((most, value) => Math.max(most, Math.abs(value - y[0])), 0);
  const start = -x[y.findIndex((value) => Math.abs(value - y[0]) > 3e-3 * height)];
  return start > 0 && start < x.at(-1) / 3 ? [-1.5 * start, 1.5 * start] : undefined;
}

function drawNothing(id, text) {
  const hidden = { title: "", visible: false };
  draw(id, [], hidden, hidden, { annotations: [{ text, showarrow: false, font: { color: GREY } }] });
}

function drawProfile(curve, wave) {
  if (!wave) return drawNothing("profile", "The page holds no profile of this wave");
  const shape = period(wave);
  const traces = shape.rows.map((y, i) => (
    { x: shape.x, y, mode: "lines", line: { color: COLOURS[i], width: 2, simplify: false } }));
  const range = windowOf(shape);
  const title = range ? `x, of a period of ${digits(2 * shape.x.at(-1), 6)}` : "x";
  draw("profile", traces, { title, range }, { title: curve.fields.join(", ") });
}

function drawCoefficients(curve, wave) {
  if (!wave) return drawNothing("coefficients", "");
  const traces = wave.modes.map((modes, i) => ({
    x: array(modes),
    y: array(wave.sizes[i]),
    mode: "markers",
    marker: { color: COLOURS[i], size: 4 },
  }));
  const title = curve.conformal ? "mode, in the nodes' own coordinate" : "mode";
  draw("coefficients", traces, { title }, { title: "|cosine coefficient|", type: "log", nticks: 6 });
}

function drawSpectrum(spectrum) {
  if (!spectrum) return drawNothing("spectrum", "No spectrum of this wave");
  const [x, y] = [array(spectrum.real), array(spectrum.imag)];
  const rate = Math.max(0, ...x.map(Math.abs));
  // The view is on what grows: the imaginary axis goes on for ever.
  const top = 1.3 * Math.max(0, ...y.filter((_, i) => x[i] > rate / 100).map(Math.abs));
  const marker = { color: x.map((real) => (real ? RED : BLUE)), size: 4.5 };
  draw("spectrum", [{ x, y, mode: "markers", marker }],
    { title: "Re λ", nticks: 4, ...(rate ? { range: [-1.2 * rate, 1.2 * rate] } : { tickvals: [0] }) },
    { title: "Im λ", range: top > 1e-6 * rate ? [-top, top] : undefined });
}

// [name, value] of the wave's numbers and words.
function numbers(curve, step) {
  const names = new Set([...FIRST, ...Object.keys(curve.columns)]);
  return [...names]
    .map((name) => [name, column(curve, name)[step]])
    .filter(([name, value]) => name !== "period_multiple" || value)
    .filter(([name]) => !name.startsWith("spectrum_") || curve.spectra[step]);
}

function shown(name, value, height = 0) {
  if (typeof value !== "number") return value === true ? "yes" : value === false ? "no" : value;
  if (Number.isNaN(value)) return "undetermined";
  const isRoundOff = /^(mean|integration_constant)/.test(name) && Math.abs(value) < 1e-13 * height;
  return digits(value, isRoundOff || isLogarithmic(name) ? 2 : 10);
}

function listNumbers(curve, step) {
  const rows = numbers(curve, step).filter(([name]) => !ELSEWHERE.includes(name));
  const height = column(curve, "height")[step];
  $("numbers").replaceChildren(...rows.map(([name, value]) => {
    const row = element("div", "");
    row.dataset.name = name;
    row.append(
      element("dt", name, { title: curve.titles[name] }),
      element("dd", shown(name, value, height), { title: String(value) }));
    return row;
  }));
}

function listBadges(curve, step) {
  const badges = [];
  const event = column(curve, "event")?.[step];
  if (event) badges.push(badge(words(event)));
  if (curve.stop_reason && step === curve.count - 1 && ![event, "reached"].includes(curve.stop_reason)) {
    badges.push(badge(`end: ${words(curve.stop_reason)}`));
  }
  if (column(curve, "resolved")?.[step] === false) {
    badges.push(badge("not resolved: the numbers depend on the grid", "bad"));
  }
  const [verdict, scope] = curve.verdicts[step] ?? [];
  const tone = verdict === "stable" ? "good" : verdict === "undetermined" ? "" : "bad";
  if (verdict) badges.push(badge(`${verdict} (${scope})`, tone));
  $("badges").replaceChildren(...badges);
}

function note(curve, wave) {
  if (!wave) return "";
  const kept = array(wave.x).length;
  if (kept === wave.of) return "";
  return `The page and its CSV keep ${2 * kept - 1} of this wave's ${2 * wave.of - 1} points.`;
}

function csvName(curve, step) {
  return `${document.title.replace(/[^\w-]+/g, "_")}_${curves.indexOf(curve)}_${step}.csv`;
}

function python(curve, step) {
  const [dim, first] = curve.stored;
  const selection = dim ? `.isel(${dim}=${first + step})` : "";
  const name = curve.parent === null && dim === curve.dim ? "wave" : "numbers";
  const lines = [];
  if (curve.file) {
    lines.push("import stvlib", `${name} = stvlib.load(${curve.file})${selection}`);
  } else if (selection) {
    lines.push(`# While you still have the result: ${name} = result${selection}`);
  }
  if (curve.waves[step]) {
    lines.push("import pandas", `points = pandas.read_csv('${csvName(curve, step)}', comment='#')`);
  }
  return lines;
}

function csv(curve, step) {
  const wave = curve.waves[step];
  const { x, rows } = period(wave);
  // No cell of a spreadsheet may start with the user's text, which it could take for a formula.
  const comment = (text) => `# ${text.replace(/[\r\n]/g, " ").replace(/[,;\t](?=[\s"]*[=+@-])/g, " ")}`;
  const settings = Object.entries(curve.settings);
  const facts = [...settings, ...numbers(curve, step)].filter(([, value]) => value !== "");
  const head = [
    ...curve.formulas,
    ...facts.map(([name, value]) => `${name} = ${value}`),
    note(curve, wave),
    "In Python:",
    ...python(curve, step),
  ];
  const names = ["x", ...curve.fields].map((name) => name.replace(/[^\p{L}\p{N}_]/gu, "_"));
  const table = x.map((place, i) => [place, ...rows.map((row) => row[i])].join());
  return [...head.filter(Boolean).map(comment), names.join(), ...table, ""].join("\n");
}

function download() {
  const curve = curves[chosen.curve];
  const href = URL.createObjectURL(new Blob([csv(curve, chosen.step)], { type: "text/csv" }));
  element("a", "", { href, download: csvName(curve, chosen.step) }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function showWave() {
  const [curve, step] = [curves[chosen.curve], chosen.step];
  const wave = curve.waves[step];
  const which = curve.dim === "step" ? `, step ${step}` : curve.dim ? `, wave ${step}` : "";
  $("chosen").textContent = curve.label + which;
  listBadges(curve, step);
  listNumbers(curve, step);
  $("field-legend").replaceChildren(...fieldLegend(curve.fields));
  $("note").textContent = note(curve, wave);
  const settings = Object.entries(curve.settings).map(([name, v]) => `${name} = ${shown("", v)}`);
  $("model").textContent = [...curve.formulas, settings.join(", ")].join("\n");
  $("warnings").replaceChildren(...curve.warnings.map((text) => element("p", text)));
  $("python").textContent = python(curve, step).join("\n");
  $("download").disabled = !wave;
  drawProfile(curve, wave);
  drawCoefficients(curve, wave);
  if (!$("spectrum").hidden) drawSpectrum(curve.spectra[step]);
}
