// Keeps what the user has typed or chosen on a node's page until it is saved.

const field = (id) => document.getElementById(id);

function noteIsEdited() {
  const note = field("note");
  return Boolean(note) && (note.value.trim() !== note.defaultValue.trim() || "unsaved" in note.dataset);
}

export function hasDraft() {
  return noteIsEdited() || Boolean(field("pin")?.value);
}

// keepingDraft runs an update of the page. An edited note still says which note it was made against, and one that
// is as it was follows the page, even if it was touched.
export function keepingDraft(update) {
  const [edited, shown] = [noteIsEdited(), field("shown")?.value];
  update();
  const note = field("note");
  if (note && edited) {
    field("shown").value = shown;
    note.dataset.unsaved = "";
  } else if (note && note.value !== note.defaultValue) {
    note.value = note.defaultValue;
  }
}

addEventListener("beforeunload", (event) => {
  if (hasDraft() && field("decision").ariaBusy !== "true") event.preventDefault();
});
