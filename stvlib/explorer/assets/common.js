// The page's data, and what every panel uses. Text from the data enters the document only through
// textContent, and enters Plotly, which reads tags, only through plain().
"use strict";

const $ = (id) => document.getElementById(id);
const { curves, movies, arrays } = JSON.parse($("data").textContent);

// Okabe and Ito's colour-blind safe set, as in the figures.
const [BLUE, RED, GREEN, PINK, ORANGE, SKY] =
  ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"];
const [INK, GREY] = ["#1c2026", "#8a919c"];
const COLOURS = [BLUE, RED, GREEN, PINK, ORANGE, SKY, INK];

function array(index) {
  if (typeof arrays[index] === "string") {
    const bytes = Uint8Array.from(atob(arrays[index].slice(1)), (c) => c.charCodeAt(0));
    const Type = arrays[index][0] === "d" ? Float64Array : Float32Array;
    arrays[index] = Array.from(new Type(bytes.buffer));
  }
  return arrays[index];
}

// A variable of a curve by wave; a setting, repeated; or undefined.
function column(curve, name) {
  if (Object.hasOwn(curve.columns, name)) {
    const stored = curve.columns[name];
    return Array.isArray(stored) ? stored : array(stored);
  }
  if (Object.hasOwn(curve.settings, name)) return Array(curve.count).fill(curve.settings[name]);
}

function element(tag, text, properties = {}) {
  return Object.assign(document.createElement(tag), { textContent: text }, properties);
}

function legendEntry(glyph, colour, text, onclick) {
  const entry = element(onclick ? "button" : "span", text, { onclick });
  entry.prepend(element("b", glyph));
  entry.firstChild.style.color = colour;
  return entry;
}

function fieldLegend(fields) {
  return fields.length > 1 ? fields.map((name, i) => legendEntry("━", COLOURS[i], name)) : [];
}

const badge = (text, tone = "") => element("span", text, { className: `badge ${tone}` });
const words = (name) => name.replaceAll("_", " ");
const plain = (text) => text.replace(/[&<>$]/g, (c) => `&#${c.charCodeAt(0)};`);

function digits(value, count) {
  const rounded = Number(value.toPrecision(count));
  return rounded && Math.abs(rounded) < 1e-4 ? rounded.toExponential() : String(rounded);
}

function draw(id, traces, xaxis, yaxis, more = {}) {
  const axis = ({ title, ...rest }) => ({
    title: { text: plain(title), standoff: 6 },
    automargin: true,
    zeroline: false,
    showline: true,
    linecolor: GREY,
    gridcolor: "#eceef1",
    exponentformat: "power",
    ...rest,
  });
  const layout = {
    xaxis: axis(xaxis),
    yaxis: axis(yaxis),
    margin: { l: 58, r: 12, t: 8, b: 40 },
    font: { family: "system-ui, sans-serif", size: 11.5 },
    showlegend: false,
    // A finger on a plot scrolls the page.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
    ...more,
  };
  const styled = traces.map((trace) => ({ type: "scatter", hoverinfo: "x+y", ...trace }));
  return Plotly.react(id, styled, layout, { displayModeBar: false, showTips: false });
}
