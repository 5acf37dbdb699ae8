// The press page's buttons. Each opens a dialog whose form goes to the server as JSON.

const TOKEN_KEY = "bladewatch-token";
const DONE_SHOWN_MS = 5000;
const done = document.getElementById("done");
let doneTimer;

document.addEventListener("click", ({ target }) => {
  if (target.closest("[data-close]")) target.closest("dialog").close();
  const button = target.closest("[data-opens]");
  if (!button) return;
  const dialog = document.getElementById(button.dataset.opens);
  const form = dialog.querySelector("form");
  if (form.ariaBusy === "true") return;
  form.reset();
  showFailure(form, "");
  if (form.elements.token) form.elements.token.value = sessionStorage.getItem(TOKEN_KEY) ?? "";
  if (form.elements.job) listJobs(form);
  if (button.dataset.alarm) form.elements.alarm_id.value = button.dataset.alarm;
  // Acknowledging loses nothing, so its dialog shows only to ask for the token or to tell of a failure.
  if (button.dataset.alarm && form.checkValidity()) send(form);
  else dialog.showModal();
});

document.addEventListener("submit", (event) => {
  event.preventDefault();
  send(event.target);
});

async function send(form) {
  const dialog = form.closest("dialog");
  setBusy(form, true);
  try {
    const { token, job_file: file, ...fields } = Object.fromEntries(new FormData(form));
    if (file?.name) Object.assign(fields, { job_file_name: file.name, job_file: await base64(file) });
    const response = await fetch(form.action, {
      method: "POST",
      headers: { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${token.trim()}` }) },
      body: JSON.stringify(fields),
    });
    const { message } = await response.json();
    if (token && response.status !== 401) sessionStorage.setItem(TOKEN_KEY, token);
    if (!response.ok) return showFailure(form, message);
    dialog.close();
    showDone(message);
  } catch {
    showFailure(form, form.dataset.unanswered);
  } finally {
    setBusy(form, false);
  }
}

async function listJobs(form) {
  try {
    const jobs = await (await fetch(`/jobs?lang=${document.documentElement.lang}`)).json();
    const [prompt] = form.elements.job.options;
    form.elements.job.replaceChildren(prompt, ...jobs.map(({ label, key }) => new Option(label, key)));
  } catch {
    showFailure(form, form.dataset.unanswered);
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
