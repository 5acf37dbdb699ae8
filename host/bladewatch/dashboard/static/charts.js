// Draws the figures that the server describes.

import { patch } from "./patch.js";
import { poll } from "./poll.js";

const PAUSE_MS = 700;
const CONFIG = { displayModeBar: false, responsive: true };
const drawn = new Map();

async function draw(figures) {
  for (const [name, figure] of Object.entries(figures)) {
    const text = JSON.stringify(figure);
    if (drawn.get(name) === text) continue;
    const card = document.getElementById(`chart-${name}`);
    const plot = card.querySelector(".plot");
    plot.hidden = figure === null;
    const nothing = card.querySelector(".nothing");
    if (nothing) nothing.hidden = figure !== null;
    else card.hidden = figure === null;
    patch(card.querySelector(".legend"), figure?.legend ?? "");
    if (figure) await Plotly.react(plot, figure.data, figure.layout, CONFIG);
    drawn.set(name, text);
  }
}

poll(document.querySelector("[data-charts]").dataset.charts, PAUSE_MS, draw);
