// The buttons. Each opens a dialog whose form goes to the server as JSON.

const TOKEN_KEY = "bladewatch-token";
const DONE_SHOWN_MS = 5000;
const LANGUAGE = `lang=${document.documentElement.lang}`;
const done = document.getElementById("done");
let doneTimer;

document.addEventListener("click", ({ target }) => {
  if (target.closest("[data-close]")) target.closest("dialog").close();
  const button = target.closest("[data-opens]");
  if (!button) return;
  const dialog = document.getElementById(button.dataset.opens);
  const form = dialog.querySelector("form");
  if (form.ariaBusy === "true") return;
  prepare(form, button.dataset);
  // Acknowledging loses nothing, so its dialog shows only to ask for the token or to tell of a failure.
  if (button.dataset.alarm && form.checkValidity()) send(form);
  else dialog.showModal();
});

document.addEventListener("input", ({ target }) => {
  if (target.name === "kind") showPartsOfKind(target.form);
  if (target.name === "blade_name") refuseKnownName(target);
  // Being sure holds for the figure that was queried, and for no other.
  if (["kind", "edge_um"].includes(target.name)) askIfSure(target.form, false);
});

document.addEventListener("submit", (event) => {
  event.preventDefault();
  send(event.target);
});

// The button says what the form is about.
function prepare(form, { url, subject, alarm, slip, job }) {
  form.reset();
  showFailure(form, "");
  askIfSure(form, false);
  showPartsOfKind(form);
  if (form.elements.token) form.elements.token.value = sessionStorage.getItem(TOKEN_KEY) ?? "";
  form.elements.blade_name?.setCustomValidity("");
  if (url) form.dataset.url = url;
  if (subject) form.querySelector(".subject").textContent = subject;
  if (alarm) form.elements.alarm_id.value = alarm;
  if (slip) form.elements.slip_id.value = slip;
  for (const select of form.querySelectorAll("[data-choices]")) listChoices(select, job);
}

// What is disabled is neither checked nor sent.
function showPartsOfKind(form) {
  for (const part of form.querySelectorAll("[data-kinds]")) {
    part.hidden = part.disabled = !part.dataset.kinds.split(" ").includes(form.elements.kind.value);
  }
}

// As a new blade, one from the shelf would lose its wear.
function refuseKnownName(input) {
  const name = input.value.trim().replace(/\s+/g, " ").toLowerCase();
  const isKnown = name && [...input.form.elements.blade.options].some(({ value }) => value.toLowerCase() === name);
  input.setCustomValidity(isKnown ? input.dataset.taken : "");
}

function askIfSure(form, isAsked) {
  form.querySelector(".sure").hidden = !isAsked;
  Object.assign(form.elements.sure, { checked: false, required: isAsked });
}

async function send(form) {
  const dialog = form.closest("dialog");
  setBusy(form, true);
  try {
    const { token, job_file: file, ...fields } = Object.fromEntries(new FormData(form));
    if (file?.name) Object.assign(fields, { job_file_name: file.name, job_file: await base64(file) });
    const response = await fetch(`${form.dataset.url}?${LANGUAGE}`, {
      method: "POST",
      headers: { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${token.trim()}` }) },
      body: JSON.stringify(fields),
    });
    const { message, error } = await response.json();
    if (token && response.status !== 401) sessionStorage.setItem(TOKEN_KEY, token);
    if (error === "queried") askIfSure(form, true);
    if (!response.ok) return showFailure(form, message);
    dialog.close();
    showDone(message);
    document.dispatchEvent(new Event("acted"));
  } catch {
    showFailure(form, form.dataset.unanswered);
  } finally {
    setBusy(form, false);
  }
}

async function listChoices(select, chosen) {
  const [prompt] = select.options;
  select.replaceChildren(prompt);
  try {
    const choices = await (await fetch(`${select.dataset.choices}?${LANGUAGE}`)).json();
    select.replaceChildren(prompt, ...choices.map(({ label, key }) => new Option(label, key, false, key === chosen)));
  } catch {
    showFailure(select.form, select.form.dataset.unanswered);
  }
}

// The file goes as bytes: the server knows the encodings that job files come in.
function base64(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split(",")[1] ?? "");
    reader.onerror = reject;
    reader.readAsDataURL(file);
  });
}

function setBusy(form, busy) {
  form.ariaBusy = busy;
  for (const button of form.querySelectorAll("button")) button.disabled = busy;
}

function showFailure(form, message) {
  const failure = form.querySelector(".failure");
  failure.textContent = message;
  failure.hidden = !message;
  if (message && !form.closest("dialog").open) form.closest("dialog").showModal();
}

function showDone(message) {
  done.textContent = message;
  done.hidden = false;
  clearTimeout(doneTimer);
  doneTimer = setTimeout(() => (done.hidden = true), DONE_SHOWN_MS);
}
