// Edits a page to look like a fresh copy of it. Elements that stay are kept, and
// with them the focus, the scroll position and whatever has been typed.

// A row is known by its table, its first link and its time, if it has one.
function rowName(row) {
  const card = row.closest(".card");
  return JSON.stringify([
    card?.id || card?.querySelector("h2")?.textContent,
    row.querySelector("a")?.getAttribute("href"),
    row.querySelector("time")?.dateTime,
  ]);
}

export function rowInFocus() {
  return document.activeElement?.closest("tr, li");
}

// pairUp maps a row and each element around it to its like in the fresh page, or
// returns null if that page lacks the row.
export function pairUp(row, page, fresh) {
  const name = rowName(row);
  let twin = [...fresh.querySelectorAll(row.nodeName)].find((other) => rowName(other) === name);
  const pairs = new Map();
  for (; row !== page; row = row.parentNode, twin = twin.parentNode) {
    if (twin?.nodeName !== row.nodeName || twin.id !== row.id) return null;
    pairs.set(row, twin);
  }
  return twin === fresh ? pairs : null;
}

// morph matches children by position, but for those in pairs. These never move,
// which would cost them the focus: their siblings change around them.
export function morph(old, fresh, pairs) {
  if (old.isEqualNode(fresh)) return;
  if (old.nodeName !== fresh.nodeName || old.id !== fresh.id) {
    old.replaceWith(fresh);
    return;
  }
  if (old.nodeType !== Node.ELEMENT_NODE) {
    old.nodeValue = fresh.nodeValue;
    return;
  }
  for (const name of old.getAttributeNames()) {
    if (name !== "open" && !fresh.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  // What the user chose in a menu must outlast a change in the order of its options.
  const chosen = old.nodeName === "SELECT" ? old.value : null;
  const had = [...old.childNodes];
  const wanted = [...fresh.childNodes];
  const fixed = had.find((child) => pairs?.has(child));
  if (fixed) {
    const [from, to] = [had.indexOf(fixed), wanted.indexOf(pairs.get(fixed))];
    morphAll(old, had.slice(0, from), wanted.slice(0, to), fixed);
    morph(fixed, wanted[to], pairs);
    morphAll(old, had.slice(from + 1), wanted.slice(to + 1), null);
  } else {
    morphAll(old, had, wanted, null);
  }
  if (chosen !== null && [...old.options].some((option) => option.value === chosen)) old.value = chosen;
}

function morphAll(parent, had, wanted, next) {
  wanted.forEach((child, i) => (had[i] ? morph(had[i], child) : parent.insertBefore(child, next)));
  had.slice(wanted.length).forEach((child) => child.remove());
}
