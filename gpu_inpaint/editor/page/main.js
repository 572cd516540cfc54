// Puts the page together. The work itself is kept by the server, so a reload loses nothing.

import { listenToControls, showState, showTool } from "./controls.js";
import { Editor } from "./editor.js";
import { listenToKeys } from "./keys.js";
import { listenToPointers } from "./pointers.js";
import { Session } from "./session.js";

const session = new Session(() => {
  showState(session);
  editor.update();
});
const editor = new Editor(session, () => showTool(editor));

listenToControls(editor, session);
listenToKeys(editor, session);
listenToPointers(editor);
addEventListener("beforeunload", (event) => {
  if (session.state.unsaved.length || session.waiting) event.preventDefault();
});
editor.canvas.focus();
session.start();
