// Requests to the server. Addresses are relative, so each carries the page's token.

const GONE = "The editor does not answer. If it was stopped, run gpu-inpaint edit again.";

/** Resolves to the server's answer, or to one that holds only an error. */
async function request(address, options) {
  try {
    const response = await fetch(address, options);
    const isJson = response.headers.get("Content-Type") === "application/json";
    return isJson ? await response.json() : { error: await response.text() };
  } catch {
    return { error: GONE };
  }
}

export const getState = () => request("state");

export const post = (address, given = {}) => request(address, { method: "POST", body: JSON.stringify(given) });

export function upload(address, file, mostBytes) {
  // A browser would report the server's early refusal as a broken connection.
  if (file.size > mostBytes) {
    const limit = `the limit of ${mostBytes / 1e6} MB`;
    return { error: `${file.name} is over ${limit} for a dropped file. Name it on the command line instead.` };
  }
  return request(`${address}?name=${encodeURIComponent(file.name)}`, { method: "POST", body: file });
}

export function download(address) {
  Object.assign(document.createElement("a"), { href: address, download: "" }).click();
}
