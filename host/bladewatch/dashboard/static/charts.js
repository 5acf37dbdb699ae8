// Draws the figures that the server describes.

import { patch } from "./patch.js";
import { poll } from "./poll.js";

const PAUSE_MS = 700;
const CONFIG = { displayModeBar: false };
const drawn = new Map();

async function draw(figures) {
  // All cards take their places first, as one that comes or goes changes its neighbour's width.
  for (const [name, figure] of Object.entries(figures)) {
    const card = document.getElementById(`chart-${name}`);
    card.querySelector(".plot").hidden = figure === null;
    const nothing = card.querySelector(".nothing");
    if (nothing) nothing.hidden = figure !== null;
    else card.hidden = figure === null;
    patch(card.querySelector(".legend"), figure?.legend ?? "");
  }
  for (const [name, figure] of Object.entries(figures)) {
    const plot = document.querySelector(`#chart-${name} .plot`);
    const size = { width: plot.clientWidth, height: plot.clientHeight };
    const text = JSON.stringify([figure, size]);
    if (figure && drawn.get(name) !== text) await Plotly.react(plot, figure.data, { ...figure.layout, ...size }, CONFIG);
    drawn.set(name, text);
  }
}

poll(document.querySelector("[data-charts]").dataset.charts, PAUSE_MS, draw);
