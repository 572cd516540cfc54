// Words for the user: errors, notes, progress and questions. All are set as text, never as markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const NOTE_MILLISECONDS = 6000;
let noteTimer;

function show(id, text) {
  byId(id).textContent = text;
  byId(id).hidden = !text;
}

export const showError = (text) => show("error", text ?? "");

export function showNotes(notes) {
  show("notes", notes.join("\n"));
  clearTimeout(noteTimer);
  noteTimer = setTimeout(() => show("notes", ""), NOTE_MILLISECONDS * notes.length);
}

/** `share` is null while it is not known. */
export function showProgress(share, canCancel) {
  byId("working").hidden = false;
  byId("cancel").hidden = !canCancel;
  if (share) byId("progress").value = share;
  else byId("progress").removeAttribute("value");
}

export function hideProgress() {
  byId("working").hidden = true;
}

/** Resolves to whether the user agreed. */
export function ask({ text, action }) {
  const dialog = byId("question");
  byId("question-text").textContent = text;
  byId("yes").textContent = action;
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => dialog.onclose = () => resolve(dialog.returnValue === "yes"));
}

byId("yes").onclick = () => byId("question").close("yes");
byId("no").onclick = () => byId("question").close();
byId("error").onclick = () => showError();
