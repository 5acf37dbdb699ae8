// Keeps the page current, and says so plainly when it is not.

import { patch } from "./patch.js";
import { poll } from "./poll.js";

const PAUSE_MS = Number(document.body.dataset.pause);
const banner = document.getElementById("silence");

function show({ title, parts }) {
  for (const [id, html] of Object.entries(parts)) patch(document.getElementById(id), html);
  document.title = title;
  document.body.classList.remove("silent");
  banner.hidden = true;
}

function showSilence() {
  document.title = banner.dataset.title;
  document.body.classList.add("silent");
  banner.hidden = false;
}

poll(document.body.dataset.live, PAUSE_MS, show, showSilence);
