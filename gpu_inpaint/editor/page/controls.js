// What each control does.

import { copyResult } from "./clipboard.js";
import { fillSettings } from "./hand.js";
import { byId, showNotes } from "./notices.js";
import { openSaveAs } from "./saving.js";
import { showVariations } from "./variations.js";

export function listenToControls(editor, session, strip) {
  const { review, viewport } = editor;
  const go = (step) => () => session.open(({ index, count }) => Math.max(0, Math.min(index + step, count - 1)));
  const clicks = {
    previous: go(-1),
    next: go(1),
    undo: () => session.act("undo"),
    redo: () => session.act("redo"),
    // After a cancel the marks stay, and the next stroke must not fill them.
    fill: () => session.act("fill", fillSettings()).then(({ cancelled }) => byId("instant").checked &&= !cancelled),
    another: () => session.act("another", fillSettings()),
    variations: () => showVariations(session),
    "next-outline": () => session.act("next-outline"),
    people: () => {
      editor.takeTool("select");
      session.act("select-people");
    },
    dust: () => editor.toggleReview(),
    "fill-dust": () => review.fillAndGoOn(),
    cancel: () => session.cancel(),
    save: () => session.act("save"),
    "save-as": () => openSaveAs(session),
    download: () => session.act("save", { download: true }),
    replace: () => session.act("save", { original: true }),
    copy: () => copyResult(session),
    "export-mask": () => session.act("export-mask"),
    "paired-mask": () => session.act("paired-mask"),
    "load-mask": () => byId("mask-file").click(),
    "add-reference": () => byId("reference-file").click(),
    "forget-references": () => session.act("forget-references"),
    open: () => byId("image-file").click(),
    choose: () => byId("image-file").click(),
    sample: () => session.post("sample"),
    zoom: () => viewport.fitted ? viewport.zoomTo(1) : viewport.fit(),
    help: () => byId("sheet").showModal(),
    "show-strip": () => {
      strip.isWanted = !strip.isWanted;
      strip.update();
      editor.refit();
    },
  };
  for (const [id, click] of Object.entries(clicks)) byId(id).onclick = click;
  for (const button of document.querySelectorAll("[data-tool]")) {
    button.onclick = () => {
      if (button.dataset.hint) showNotes([button.dataset.hint]);
      editor.takeTool(button.dataset.tool);
    };
  }
  addEventListener("click", () => editor.redraw());
  const widenLabel = byId("widen").parentNode; // pointing at it shows what the last fill took
  widenLabel.onpointerenter = widenLabel.onpointerleave = () => editor.redraw();
  for (const menu of document.querySelectorAll(".menu")) {
    menu.onclick = ({ target }) => target.closest("label") || menu.togglePopover(false);
  }
  for (const id of ["sensitivity", "cracks", "contrast"]) byId(id).oninput = () => review.update();
  byId("method").onchange = ({ target }) => {
    byId("menu").togglePopover(false);
    editor.canvas.focus();
    showNotes([`${target.value}: ${session.catalogue.methods[target.value]}`]);
  };

  const uploads = {
    "image-file": () => "upload",
    "mask-file": () => `${session.address}/upload-mask`,
    "reference-file": () => `${session.address}/upload-reference`,
  };
  for (const [id, address] of Object.entries(uploads)) {
    byId(id).onchange = ({ target }) => {
      for (const file of target.files) session.upload(address(), file);
      target.value = ""; // so that the same file can be chosen again
    };
  }
  listenToSize(editor);
  listenToOriginal(editor);
}

function listenToSize(editor) {
  const setSize = (size) => {
    editor.hand.setSize(size);
    editor.redraw();
  };
  byId("size").oninput = () => setSize(2 ** byId("size").value);
  byId("size").onkeydown = (event) => { // its own steps are less than a pixel of a small brush
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!step) return;
    setSize(editor.hand.size + step * Math.ceil(editor.hand.size / 10));
    event.preventDefault();
  };
}

function listenToOriginal(editor) {
  const compare = (shown) => (event) => {
    if (event.key && ![" ", "Enter"].includes(event.key)) return;
    editor.showsOriginal = shown;
    editor.redraw();
  };
  const original = byId("original");
  original.onpointerdown = original.onkeydown = compare(true);
  original.onpointerup = original.onpointerleave = original.onkeyup = compare(false);
}
