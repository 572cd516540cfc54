// How the controls show the state.

import { byId, element } from "./notices.js";

function listMethods(methods) {
  for (const [name, use] of Object.entries(methods)) {
    byId("method").append(element("option", { textContent: name, title: use }));
    byId("method-uses").append(element("dt", { textContent: name }), element("dd", { textContent: use }));
  }
}

export function showState({ state, waiting, catalogue }) {
  const { image, count, index } = state;
  if (!byId("method").length) listMethods(catalogue.methods);
  for (const part of document.querySelectorAll(".editing")) part.hidden = !image;
  byId("welcome").hidden = count > 0 || (waiting > 0 && !catalogue.formats.length);
  byId("folder").hidden = byId("show-strip").hidden = count < 2;
  byId("unsaved").hidden = !image?.unsaved;
  byId("name").textContent = document.title = state.name ?? "gpu-inpaint";
  byId("place").textContent = `${index + 1} / ${count}`;
  byId("paired-mask").textContent = `Load ${image?.pairedMask}`;
  byId("paired-mask").hidden = !image?.pairedMask;
  const references = image?.references ?? [];
  const sources = references.length === 1 ? references[0] : `${references.length} photographs`;
  byId("forget-references").textContent = `Stop copying from ${sources}`;
  byId("forget-references").hidden = !references.length;
  byId("replace").hidden = image?.uploaded;
  byId("save").title = `Save as ${image?.out} (Ctrl+S)`;
  // What is still on its way may make these possible, and they wait their turn.
  const enabled = {
    previous: index > 0 || (count && waiting),
    next: index < count - 1 || (count && waiting),
    save: image,
    copy: image,
    undo: image?.canUndo || waiting,
    redo: image?.canRedo || waiting,
    fill: image?.pending || waiting,
    another: image?.canRetry,
    variations: image?.canRetry,
  };
  for (const [id, on] of Object.entries(enabled)) byId(id).disabled = !on;
}

export function showTool({ hand, viewport }) {
  for (const button of document.querySelectorAll("[data-tool]")) button.ariaPressed = String(button.dataset.tool === hand.tool);
  // The button that opens the further brushes stands for the one in hand.
  const further = byId("brush-menu").querySelector(`[data-tool=${hand.tool}]`);
  const [icon, wanted] = [byId("brushes").querySelector("use"), `icons.svg#${further ? hand.tool : "up"}`];
  if (icon.getAttribute("href") !== wanted) icon.setAttribute("href", wanted);
  byId("brushes").ariaPressed = String(Boolean(further));
  byId("size").value = Math.log2(hand.size);
  byId("size-shown").textContent = `${hand.size} px`;
  byId("zoom").textContent = `${Math.round(100 * viewport.scale)} %`;
}
