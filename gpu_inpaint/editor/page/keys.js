// The keyboard. Most shortcuts press a button, so they are off whenever it is.

import { byId, showError } from "./notices.js";

const BUTTONS = {
  b: "[data-tool=brush]",
  l: "[data-tool=lasso]",
  r: "[data-tool=rectangle]",
  e: "[data-tool=eraser]",
  n: "[data-tool=avoid]",
  a: "#instant",
  w: "#widen",
  t: "#another",
  enter: "#fill",
  arrowleft: "#previous",
  arrowright: "#next",
  "ctrl+z": "#undo",
  "ctrl+shift+z": "#redo",
  "ctrl+y": "#redo",
  "ctrl+s": "#save",
  "ctrl+o": "#open",
};
const STEPS = { arrowleft: [-1, 0], arrowright: [1, 0], arrowup: [0, -1], arrowdown: [0, 1] };
const CONTROLS_OWN = ["enter", " ", ...Object.keys(STEPS)];

export function listenToKeys(editor, session) {
  const { viewport } = editor;
  const pressed = {
    "[": () => editor.setSize(Math.min(editor.size - 1, editor.size / 1.2)),
    "]": () => editor.setSize(Math.max(editor.size + 1, editor.size * 1.2)),
    "0": () => viewport.fit(),
    "1": () => viewport.zoomTo(1, editor.cursor ?? undefined),
    "+": () => viewport.zoomTo(viewport.scale * 1.25),
    "=": () => viewport.zoomTo(viewport.scale * 1.25),
    "-": () => viewport.zoomTo(viewport.scale / 1.25),
    " ": () => editor.panning = true,
    o: () => editor.showsOriginal = true,
    d: () => editor.stroke ?? editor.begin(editor.cursor ??= viewport.middle),
    escape: () => {
      showError();
      if (editor.stroke) editor.abandon();
      else session.cancel();
    },
  };
  const released = {
    " ": () => editor.panning = false,
    o: () => editor.showsOriginal = false,
    d: () => editor.end(),
  };

  addEventListener("keydown", (event) => {
    const key = event.key.toLowerCase();
    const control = event.target.closest?.("button, input, select");
    const covered = document.querySelector("dialog[open], :popover-open");
    if (covered || (control && CONTROLS_OWN.includes(key))) return;
    // Some keyboards type brackets with Ctrl and Alt together.
    const command = (event.ctrlKey || event.metaKey) && !event.altKey;
    const name = command ? `ctrl+${event.shiftKey ? "shift+" : ""}${key}` : key;
    if (key in STEPS && event.altKey) return; // the browser's back and forward
    if (key in STEPS && (event.shiftKey || editor.stroke)) moveCursor(editor, STEPS[key]);
    else if (name in BUTTONS) document.querySelector(BUTTONS[name]).click();
    else if (name in pressed) pressed[name]();
    else return;
    event.preventDefault();
    editor.redraw();
  });

  addEventListener("keyup", (event) => {
    released[event.key.toLowerCase()]?.();
    editor.redraw();
  });
  addEventListener("blur", () => {
    editor.panning = editor.showsOriginal = false;
    editor.redraw();
  });
  // After a click the keys are the canvas's again. A keyboard's own presses leave the focus alone.
  addEventListener("pointerup", (event) => {
    if (!event.target.closest?.("select, dialog")) setTimeout(() => byId("canvas").focus());
  });
}

/** At the edge of the window, the picture moves instead. */
function moveCursor(editor, [across, down]) {
  const { viewport } = editor;
  const step = Math.max(2, Math.min(editor.size * viewport.scale / 2, 24));
  const [x, y] = editor.cursor ?? viewport.middle;
  const area = viewport.freeArea();
  const place = [
    Math.max(area.left, Math.min(x + across * step, area.left + area.width)),
    Math.max(area.top, Math.min(y + down * step, area.top + area.height)),
  ];
  const [dx, dy] = [place[0] - x - across * step, place[1] - y - down * step];
  if (Math.abs(dx) + Math.abs(dy) > 0.01) viewport.pan(dx, dy);
  editor.moveTo(place);
}
