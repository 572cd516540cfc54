// Requests to the server. Addresses are relative, so each carries the page's token.

const GONE = "The editor does not answer. If it was stopped, run gpu-inpaint edit again: it offers unsaved work back.";

/** Resolves to the server's answer, or to one that holds only an error. */
export async function request(address, options) {
  try {
    const response = await fetch(address, options);
    const isJson = response.headers.get("Content-Type") === "application/json";
    return isJson ? await response.json() : { error: await response.text() };
  } catch {
    return { error: GONE };
  }
}

export const post = (address, given = {}) => request(address, { method: "POST", body: JSON.stringify(given) });

export async function blobAt(address) {
  const response = await fetch(address);
  if (!response.ok) throw new Error(await response.text());
  return response.blob();
}

export function download(address) {
  Object.assign(document.createElement("a"), { href: address, download: "" }).click();
}
