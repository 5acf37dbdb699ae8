// Sounds and notifies for as long as something calls, and shows when the browser does not let it.

// Each tone's start in seconds, and its pitch. A press shop is loudest well below 1 kHz.
const GRAVE = { everyMs: 3000, tones: [[0, 1320], [0.25, 1760], [0.5, 1320], [0.75, 1760]] };
const MILD = { everyMs: 20_000, tones: [[0, 1320], [0.25, 1050]] };
const TONE_S = 0.2;
const LOUDNESS = 0.3;

const bell = document.getElementById("bell");
const dialog = document.getElementById("alerts");
// A browser keeps it suspended until someone has clicked or typed on the site.
const audio = window.AudioContext && new AudioContext();
// Browsers offer notifications only on this computer or over HTTPS, and phones not to a plain page.
let canNotify = window.isSecureContext && "Notification" in window;
let calling = [];
let hushed = [];
let sounded = { key: null, at: 0 };
let notification = null;

// After every update, since a hidden tab's own timers may be held back for a minute.
export function call(calls) {
  calling = calls;
  hushed = hushed.filter((key) => calls.some((each) => each.key === key && each.can_hush));
  const heard = calls.filter(({ key, is_early }) => !is_early && !hushed.includes(key));
  const first = heard.findLast((each) => each.is_grave) ?? heard.at(-1);
  sound(first);
  notify(first, heard.length - 1);
  showAbility();
}

function sound(first) {
  if (!first || audio?.state !== "running") return;
  const pattern = first.is_grave ? GRAVE : MILD;
  if (first.key === sounded.key && performance.now() - sounded.at < pattern.everyMs) return;
  sounded = { key: first.key, at: performance.now() };
  play(pattern);
}

function play({ tones }) {
  const volume = new GainNode(audio, { gain: LOUDNESS });
  volume.connect(audio.destination);
  for (const [startS, frequency] of tones) {
    const tone = new OscillatorNode(audio, { type: "square", frequency });
    tone.connect(volume);
    tone.start(audio.currentTime + startS);
    tone.stop(audio.currentTime + startS + TONE_S);
  }
}

// One at a time, so that fifty boards on a dead hub are not fifty. By its tag, other tabs share it.
function notify(first, others) {
  if (notification?.tag === first?.key) return;
  notification?.close();
  notification = null;
  if (!first || !canNotify || Notification.permission !== "granted") return;
  const body = others ? `${first.advice}\n${dialog.dataset.more} ${others}` : first.advice;
  try {
    notification = new Notification(first.title, { body, tag: first.key, requireInteraction: true });
  } catch {
    canNotify = false;
    return;
  }
  notification.onclick = () => {
    window.focus();
    const path = first.press_id && `/presses/${encodeURIComponent(first.press_id)}`;
    if (path && path !== location.pathname) location.assign(path);
  };
}

function showAbility() {
  const canSound = audio?.state === "running";
  const notes = canNotify ? Notification.permission : "absent";
  const cases = [`sound-${canSound ? "on" : "off"}`, `notes-${notes}`, notes === "granted" ? "notes-on" : "notes-off"];
  bell.classList.toggle("mute", !canSound);
  for (const part of document.querySelectorAll("[data-when]")) {
    part.hidden = !part.dataset.when.split(" ").every((each) => cases.includes(each));
  }
  for (const button of document.querySelectorAll("[data-hush]")) {
    button.disabled = calling.every(({ key, can_hush }) => !can_hush || hushed.includes(key));
  }
}

for (const gesture of ["click", "keydown"]) document.addEventListener(gesture, () => audio?.resume(), true);
audio?.addEventListener("statechange", showAbility);

document.addEventListener("click", ({ target }) => {
  if (!target.closest("[data-hush]")) return;
  hushed = calling.filter((each) => each.can_hush).map((each) => each.key);
  call(calling);
});

bell.addEventListener("click", async () => {
  dialog.showModal();
  if (canNotify) await Notification.requestPermission();
  showAbility();
});

document.getElementById("try-sound").addEventListener("click", () => audio && play(GRAVE));
