// Keeps a page current, and applies filters as they are typed. Every page also
// works without this script, as plain links and forms.

import { hasDraft, keepingDraft } from "./drafts.js";
import { adoptMap } from "./map.js";
import { morph, pairUp, rowInFocus } from "./morph.js";
import { markInPlace } from "./review.js";

const POLL_MS = 2000;
const REST = 5;
const TYPING_MS = 250;

const relative = new Intl.RelativeTimeFormat("en");

function ago(date) {
  const seconds = (Date.now() - date) / 1000;
  for (const [unit, length] of [["day", 86400], ["hour", 3600], ["minute", 60]]) {
    if (seconds >= length) return relative.format(-Math.floor(seconds / length), unit);
  }
  return seconds < 10 ? "just now" : relative.format(-Math.floor(seconds), "second");
}

function showTimes(root) {
  for (const time of root.querySelectorAll("time")) {
    const date = new Date(time.dateTime);
    const text = ago(date);
    if (time.textContent !== text) time.textContent = text;
    time.title = date.toLocaleString();
  }
}

// update shows a fresh page. A row that has the focus keeps it, and its place in
// the window. If news would take that row away, it waits until the focus moves on.
function update(fresh, isNews) {
  const page = document.getElementById("page");
  const row = rowInFocus();
  const pairs = row && pairUp(row, page, fresh);
  const held = Boolean(isNews && row && !pairs);
  document.getElementById("held").hidden = !held;
  if (held) {
    morph(document.getElementById("notices"), fresh.querySelector("#notices"));
    return;
  }
  const top = row?.getBoundingClientRect().top;
  keepingDraft(() => morph(page, fresh, pairs));
  if (pairs && top > 0 && top < innerHeight) scrollBy(0, row.getBoundingClientRect().top - top);
  if (adoptMap() && !isNews) document.getElementById("map").focus({ preventScroll: true });
}

let loading = null;
let restUntil = 0;

// load fetches this page again. Given the stamp of what is shown, the server
// answers 304 unless there is news.
async function load(stamp) {
  loading?.abort();
  const mine = (loading = new AbortController());
  const began = Date.now();
  try {
    const response = await fetch(location.href, {
      headers: stamp ? { "If-None-Match": stamp } : {},
      signal: AbortSignal.any([mine.signal, AbortSignal.timeout(60000)]),
    });
    // The session has ended, or the community has merged.
    if (response.redirected && !hasDraft()) return location.reload();
    if (response.status !== 304) {
      const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
      const page = fresh.getElementById("page");
      if (!page) throw new Error("the answer came from a proxy");
      const wouldLoseDraft = hasDraft() && !fresh.getElementById("decision");
      document.getElementById("expired").hidden = !wouldLoseDraft;
      // A form that is being sent must stay as it is.
      if (wouldLoseDraft || document.querySelector('#decision[aria-busy="true"]')) return;
      showTimes(page);
      document.title = fresh.title;
      update(page, Boolean(stamp));
    }
    document.getElementById("offline").hidden = true;
  } catch {
    if (!mine.signal.aborted) document.getElementById("offline").hidden = false;
    // The filters may have changed since the stamp was given.
    document.getElementById("page").dataset.stamp = '"retry"';
  } finally {
    if (loading === mine) loading = null;
    // A page that is slow to build is asked for less often, so that an open tab
    // takes only a small share of the daemon's time.
    restUntil = Date.now() + Math.min(REST * (Date.now() - began), 30000);
  }
}

function poll() {
  const { stamp } = document.getElementById("page").dataset;
  if (stamp && !document.hidden && !loading && Date.now() >= restUntil) load(stamp);
  showTimes(document);
}

function filter(form) {
  if (!form.checkValidity()) return;
  const filled = [...new FormData(form)].filter(([, value]) => value !== "");
  const url = new URL(form.action);
  url.search = new URLSearchParams(filled);
  history.replaceState(null, "", url);
  return load();
}

let typing;
document.addEventListener("input", ({ target }) => {
  if (!target.form?.matches("[data-filter]")) return;
  clearTimeout(typing);
  typing = setTimeout(filter, TYPING_MS, target.form);
  downloadIsOld = true;
});

// A download waits for the page to follow the filters, since its address comes from there.
let downloadIsOld = false;
document.addEventListener("click", async (event) => {
  if (!downloadIsOld || !event.target.closest("#download")) return;
  event.preventDefault();
  clearTimeout(typing);
  await filter(document.getElementById("filters"));
  downloadIsOld = false;
  document.getElementById("download").click();
});

document.addEventListener("submit", (event) => {
  if (!event.target.matches("[data-filter]")) return;
  event.preventDefault();
  filter(event.target);
});

// The map's links change the page in place, and so keep its zoom.
document.addEventListener("click", (event) => {
  const link = event.target.closest("a[data-in-place]");
  if (!link || !document.getElementById("map") || event.defaultPrevented) return;
  if (event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
  event.preventDefault();
  history.pushState(null, "", link.getAttribute("href"));
  load();
});

addEventListener("popstate", () => location.pathname.endsWith("/map") && load());

document.addEventListener("click", async ({ target }) => {
  const button = target.closest("[data-copy]");
  if (!button) return;
  const source = document.getElementById(button.dataset.copy);
  try {
    await navigator.clipboard.writeText(source.textContent);
    button.textContent = "Copied";
  } catch {
    // Browsers keep the clipboard from pages served over plain HTTP.
    getSelection().selectAllChildren(source);
    button.textContent = "Selected";
  }
  setTimeout(() => (button.textContent = "Copy"), 1500);
});

document.addEventListener("visibilitychange", poll);
setInterval(poll, POLL_MS);
markInPlace(load);
adoptMap();
showTimes(document);
