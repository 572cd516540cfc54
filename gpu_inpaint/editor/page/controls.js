// The buttons: what each does, and how they show the state.

import { post, upload } from "./api.js";
import { fillSettings } from "./editor.js";
import { byId } from "./notices.js";

const tools = document.querySelectorAll("[data-tool]");

export function listenToControls(editor, session) {
  const go = (step) => () => session.run(() => post(`pictures/${nextIndex(session.state, step)}/open`));
  const send = (address, file) => file && session.run(() => upload(address, file, session.state.mostUpload));
  const clicks = {
    previous: go(-1),
    next: go(1),
    undo: () => session.act("undo"),
    redo: () => session.act("redo"),
    fill: () => session.act("fill", fillSettings()),
    another: () => session.act("another", fillSettings()),
    cancel: () => session.cancel(),
    save: () => session.act("save"),
    replace: () => session.act("save", { original: true }),
    "export-mask": () => session.act("export-mask"),
    "paired-mask": () => session.act("paired-mask"),
    "load-mask": () => byId("mask-file").click(),
    open: () => byId("picture-file").click(),
    choose: () => byId("picture-file").click(),
    sample: () => session.run(() => post("sample")),
    zoom: () => editor.viewport.fitted ? editor.viewport.zoomTo(1) : editor.viewport.fit(),
  };
  for (const [id, click] of Object.entries(clicks)) byId(id).onclick = click;
  for (const button of tools) button.onclick = () => editor.tool = button.dataset.tool;
  addEventListener("click", () => editor.redraw());
  const widenLabel = byId("widen").parentNode; // pointing at it shows what the last fill took
  widenLabel.onpointerenter = widenLabel.onpointerleave = () => editor.redraw();
  byId("menu").onclick = () => byId("menu").hidePopover();
  byId("size").oninput = () => editor.setSize(2 ** byId("size").value);
  byId("size").onkeydown = (event) => { // its own steps are less than a pixel of a small brush
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!step) return;
    editor.setSize(editor.size + step * Math.ceil(editor.size / 10));
    event.preventDefault();
  };

  const compare = (shown) => (event) => {
    if (event.key && ![" ", "Enter"].includes(event.key)) return;
    editor.showsOriginal = shown;
    editor.redraw();
  };
  const original = byId("original");
  original.onpointerdown = original.onkeydown = compare(true);
  original.onpointerup = original.onpointerleave = original.onkeyup = compare(false);

  for (const [id, address] of [["picture-file", () => "upload"], ["mask-file", () => `${session.address}/upload-mask`]]) {
    byId(id).onchange = ({ target }) => {
      send(address(), target.files[0]);
      target.value = ""; // so that the same file can be chosen again
    };
  }
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => {
    event.preventDefault();
    for (const file of event.dataTransfer.files) send("upload", file);
  });
}

const nextIndex = ({ index, count }, step) => Math.max(0, Math.min(index + step, count - 1));

export function showState({ state, waiting }) {
  const { picture, count, index, methods = [] } = state;
  if (!byId("method").length) byId("method").append(...methods.map((name) => new Option(name)));
  for (const part of document.querySelectorAll(".editing")) part.hidden = !picture;
  byId("welcome").hidden = count > 0 || waiting > 0;
  byId("folder").hidden = count < 2;
  byId("unsaved").hidden = !picture?.unsaved;
  byId("name").textContent = document.title = state.name ?? "gpu-inpaint";
  byId("place").textContent = `${index + 1} / ${count}`;
  byId("paired-mask").textContent = `Load ${picture?.pairedMask}`;
  byId("paired-mask").hidden = !picture?.pairedMask;
  byId("replace").hidden = picture?.uploaded;
  byId("save").title = `Save as ${picture?.out} (Ctrl+S)`;
  // What is still on its way may make these possible, and they wait their turn.
  const enabled = {
    previous: index > 0,
    next: index < count - 1,
    save: picture,
    undo: picture?.canUndo || waiting,
    redo: picture?.canRedo || waiting,
    fill: picture?.pending || waiting,
    another: picture?.canRetry,
  };
  for (const [id, on] of Object.entries(enabled)) byId(id).disabled = !on;
}

export function showTool(editor) {
  for (const button of tools) button.ariaPressed = String(button.dataset.tool === editor.tool);
  byId("size").value = Math.log2(editor.size);
  byId("size-shown").textContent = `${editor.size} px`;
  byId("zoom").textContent = `${Math.round(100 * editor.viewport.scale)} %`;
}
