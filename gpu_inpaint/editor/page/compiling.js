// Shows that the server compiles its kernels, as it does at the first start on a computer.

import { request } from "./api.js";
import { byId } from "./notices.js";
import { pause } from "./session.js";

export async function watchCompiling() {
  for (;;) {
    const { isReady = true, share = null } = await request("compiling");
    byId("compiling").hidden = isReady || share === null;
    if (isReady) return;
    byId("compiled").value = share ?? 0;
    await pause();
  }
}
