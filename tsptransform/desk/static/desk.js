"use strict";
// Sends forms without leaving the page, so that an error stands beside its cause and nothing that
// was typed is lost. The server answers with {error, field}, {working} or {go}.
const one = (selector, within = document) => within.querySelector(selector);
const GONE = "The desk does not answer. Start it again, then reload this page. Nothing is lost.";
let queue = Promise.resolve();

async function ask(url, body) {
  const headers = { "Desk-Seen": one("#page").dataset.seen };
  try {
    const response = await fetch(url, body && { method: "POST", body, headers });
    return { status: response.status, ...(await response.json()) };
  } catch {
    return { error: GONE };
  }
}

function clearErrors() {
  for (const note of document.querySelectorAll("#error")) note.remove();
  for (const field of document.querySelectorAll("[aria-invalid]")) field.ariaInvalid = null;
}

function showError({ error, field }, form, focus = true, button = null) {
  clearErrors();
  const note = Object.assign(document.createElement("p"), { id: "error", role: "alert" });
  note.textContent = error;
  const input = form && field && [...form.elements].find(({ name }) => name === field);
  if (input) {
    input.closest("details")?.setAttribute("open", "");
    input.ariaInvalid = "true";
    input.setAttribute("aria-describedby", "error");
    (input.closest(".fields, fieldset, .drop") ?? input.parentElement).append(note);
    if (focus) input.focus();
  } else if (button?.closest("main") && button.isConnected) button.parentElement.append(note);
  else if (form?.closest("main") && form.isConnected) form.append(note);
  else one("main").prepend(note);
  if (focus) note.scrollIntoView({ block: "nearest" });
}

// Shows the present state of this page, and keeps the keyboard's place on it.
async function refresh() {
  const response = await fetch(location.href);
  const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
  const [focused, heading] = [document.activeElement.id, one("h1").textContent];
  one("#page").replaceWith(one("#page", fresh));
  history.replaceState(null, "", response.url);
  document.title = fresh.title;
  const isSame = heading === one("h1").textContent;
  ((isSame && document.getElementById(focused)) || one("h1")).focus();
  one("#said").textContent = one("#page").dataset.latest;
  if (one("#page").dataset.working) follow();
}

const isHere = (url) => !url || url === location.pathname + location.search;
const go = (url) => (isHere(url) ? refresh() : location.assign(url));

async function follow(form) {
  const dialog = one("dialog");
  if (dialog.open) return;
  let state;
  dialog.showModal();
  while ((state = await ask("/progress")).working) {
    for (const key of ["phase", "figures"]) one(`#${key}`).textContent = state[key];
    await new Promise((resolve) => setTimeout(resolve, 300));
  }
  dialog.close();
  if (state.error) showError(state, form);
  else await go("/");
}

async function send(form, button, body) {
  const url = button?.getAttribute("formaction") ?? form.action;
  const size = [...body.values()].reduce((sum, value) => sum + (value.size ?? 0), 0);
  const { mostBytes, tooLarge } = document.body.dataset;
  document.body.classList.add("busy");
  const answer = size > mostBytes ? { error: tooLarge } : await ask(url, body);
  for (const input of form.querySelectorAll("[type=file]")) input.value = "";
  clearErrors();
  try {
    if (answer.status === 409) await refresh();
    if (answer.error) showError(answer, form, true, button);
    else await (answer.working ? follow(form) : go(answer.go));
  } catch {
    showError({ error: GONE }, form);
  }
  document.body.classList.remove("busy");
}

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.method !== "post") return;
  event.preventDefault();
  const body = new FormData(form, event.submitter);
  queue = queue.then(() => send(form, event.submitter, body));
});

document.addEventListener("change", ({ target }) => {
  if (target.type === "file" && target.files.length) target.form.requestSubmit();
});

// A file that misses its box must not take the place of the desk.
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  event.preventDefault();
  const input = event.target.closest(".drop")?.querySelector("[type=file]");
  if (!input || !event.dataTransfer.files.length) return;
  input.files = event.dataTransfer.files;
  input.form.requestSubmit();
});

document.addEventListener("click", (event) => {
  const target = event.target;
  if (event.detail > 1 && target.matches("button")) return event.preventDefault(); // a double click
  if (target.id === "stop") ask("/progress", new FormData());
  if (target.id === "add-row") {
    const rows = one("#pickers tbody");
    rows.append(one("#pickers template").content.cloneNode(true));
    one("input", rows.lastElementChild).focus();
  }
});
one("dialog").addEventListener("cancel", (event) => event.preventDefault());

// The floor's picture follows its form.
let drawing = 0;
document.addEventListener("input", async ({ target: { form } }) => {
  if (!form?.dataset.picture) return;
  const turn = ++drawing;
  await new Promise((resolve) => setTimeout(resolve, 200));
  const answer = turn === drawing && (await ask(form.dataset.picture, new FormData(form)));
  if (turn !== drawing) return;
  if (answer.error) return showError(answer, form, false);
  clearErrors();
  one("#picture").innerHTML = answer.picture;
});

// A tab that is looked at again catches up, unless it holds a form that may be half filled in.
document.addEventListener("visibilitychange", async () => {
  if (document.hidden || one("main form[method=post] :is(input:not([type=hidden]), select)")) return;
  const { seen, working } = await ask("/progress");
  if (working || (seen && seen !== one("#page").dataset.seen)) queue = queue.then(refresh);
});

if (one("#page").dataset.working) follow();
