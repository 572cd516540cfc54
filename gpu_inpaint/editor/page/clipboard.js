// Images that come in by dropping or pasting, and the result going out by copying.

import { blobAt } from "./api.js";
import { byId } from "./notices.js";

const UNNAMED = "image.png"; // what browsers call pasted pixels

export function listenForImages(session) {
  const zone = byId("reference-drop");
  addEventListener("dragover", (event) => {
    event.preventDefault();
    zone.hidden = !(session.state.image && event.dataTransfer.types.includes("Files"));
  });
  // A drag that leaves the window, or is cancelled, goes to no other element.
  addEventListener("dragleave", ({ relatedTarget }) => zone.hidden ||= !relatedTarget);
  addEventListener("drop", (event) => {
    event.preventDefault();
    zone.hidden = true;
    const address = event.composedPath().includes(zone) ? `${session.address}/upload-reference` : "upload";
    for (const file of event.dataTransfer.files) session.upload(address, file);
  });
  addEventListener("paste", (event) => {
    if (document.querySelector("dialog[open]")) return;
    const { files } = event.clipboardData;
    if (!files.length) session.run(() => ({ error: "There is no image on the clipboard." }));
    for (const file of files) session.upload("upload", file, file.name === UNNAMED ? "pasted.png" : file.name);
  });
}

/** The browser must be asked during the click, though the fills that wait come first. */
export function copyResult(session) {
  const address = `${session.address}/view/whole`;
  const png = session.run(() => ({})).then(() => blobAt(address));
  const written = (async () => await navigator.clipboard.write([new ClipboardItem({ "image/png": png })]))();
  const answer = Promise.all([png, written]).then(
    () => ({ notes: ["Copied, as 8-bit sRGB."] }),
    (error) => ({ error: `The image is not copied: ${error.message}` }),
  );
  session.enqueue(() => answer);
}
