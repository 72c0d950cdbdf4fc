// The keys of the review, and the buttons in the rows of its list. Each key stands
// for a control that the page has anyway, and that works without this script.

import { rowInFocus } from "./morph.js";

const ROWS = "#marks tbody tr:not(.section)";

// step moves the focus along the rows of the list, and reports whether there was one to go to.
function step(by) {
  const rows = [...document.querySelectorAll(ROWS)];
  const at = rows.indexOf(rowInFocus());
  const row = rows[at < 0 ? 0 : at + by];
  row?.querySelector("a").focus();
  return Boolean(row);
}

function press(key) {
  if (document.getElementById("marks") && (key === "j" || key === "k")) {
    return step(key === "j" ? 1 : -1);
  }
  const scope = document.getElementById("review") ?? rowInFocus();
  const control = [...(scope?.querySelectorAll("[data-key]") ?? [])].find(({ dataset }) => dataset.key === key);
  if (control?.matches("button, a")) control.click();
  else control?.focus();
  return Boolean(control);
}

document.addEventListener("keydown", (event) => {
  const { key, target } = event;
  if (target.matches("input, textarea, select")) {
    if (key === "Escape" && target.closest("#review")) target.blur();
    return;
  }
  // A key that is held down moves along the list, but must not mark all of it.
  const repeats = event.repeat && !(document.getElementById("marks") && key !== "r");
  if (!event.ctrlKey && !event.metaKey && !event.altKey && !repeats && press(key)) event.preventDefault();
});

const DECISIONS = "#decision, #marks form";

// The second click of a double one may land on the next node's button.
document.addEventListener("click", (event) => {
  if (event.detail > 1 && event.target.closest("button")?.form?.matches(DECISIONS)) event.preventDefault();
});

function setBusy(form, busy) {
  form.ariaBusy = busy;
  document.getElementById("saving").hidden = !busy;
}

// A page that the browser brings back from its history may have been left while it was busy.
addEventListener("pageshow", () => document.querySelectorAll(DECISIONS).forEach((form) => setBusy(form, false)));

async function post(address, body) {
  const response = await fetch(address, { method: "POST", body, redirect: "manual" }).catch(() => null);
  return response?.type === "opaqueredirect";
}

// markOf describes what a form has marked as reviewed.
function markOf(form) {
  return { name: form.dataset.name, address: form.action, others: new FormData(form).getAll("with") };
}

function offerUndo({ name, address, others }, reload) {
  const notice = document.getElementById("undo");
  const [text, button] = notice.children;
  text.textContent = `Marked ${name} as reviewed.`;
  notice.hidden = false;
  button.onclick = async () => {
    const body = new URLSearchParams([["do", "reopen"], ...others.map((key) => ["with", key])]);
    notice.hidden = await post(address, body);
    text.textContent = `Could not reopen ${name}.`;
    reload();
  };
}

// markInPlace has a row's button do its work without leaving the page, and then calls reload. It sends each
// decision once, and offers to undo a mark.
export function markInPlace(reload) {
  const marked = JSON.parse(sessionStorage.getItem("marked"));
  sessionStorage.removeItem("marked");
  if (marked && !location.pathname.endsWith("/review") && document.querySelector(".job")) offerUndo(marked, reload);

  const sending = new Set();
  document.addEventListener("submit", async (event) => {
    const { target: form, submitter: button } = event;
    if (!form.matches(DECISIONS)) return;
    if (form.id === "decision") {
      if (form.ariaBusy === "true") return event.preventDefault();
      if (button.value === "review") sessionStorage.setItem("marked", JSON.stringify(markOf(form)));
      return setBusy(form, true);
    }
    event.preventDefault();
    // The row may become another node's as soon as it has lost the focus.
    const [mark, body] = [markOf(form), new URLSearchParams(new FormData(form, button))];
    if (sending.has(mark.address)) return;
    sending.add(mark.address);
    setBusy(form, true);
    button.focus();
    step(1) || step(-1);
    const saved = await post(mark.address, body);
    sending.delete(mark.address);
    setBusy(form, false);
    document.getElementById("undo").hidden = true;
    document.getElementById("unsaved").hidden = saved;
    if (saved && body.get("do") === "review") offerUndo(mark, reload);
    reload();
  });
}
