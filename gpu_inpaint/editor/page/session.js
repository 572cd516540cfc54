// Sends changes to the server one at a time, and keeps the state that it answers with.

import { download, getState, post } from "./api.js";
import { ask, hideProgress, showError, showNotes, showProgress } from "./notices.js";

const POLL_MILLISECONDS = 250;
const pause = () => new Promise((resolve) => setTimeout(resolve, POLL_MILLISECONDS));

export class Session {
  state = { count: 0, unsaved: [], picture: null };
  waiting = 0;
  #last = Promise.resolve();

  constructor(onChange) {
    this.onChange = onChange;
  }

  get address() {
    return `pictures/${this.state.index}`;
  }

  /** After a reload the server may still be in the middle of a fill. */
  start() {
    return this.run(async () => {
      let answer = await getState();
      while (answer.state?.picture?.busy) {
        this.state = answer.state; // so that it can be cancelled
        await pause();
        answer = await getState();
      }
      const unopened = answer.state?.count && !answer.state.picture;
      return unopened ? post(`pictures/${answer.state.index}/open`) : answer;
    });
  }

  /** Asks the user whatever the server wants agreed, and tries again. */
  act(action, given = {}) {
    const address = `${this.address}/${action}`;
    return this.run(async () => {
      const agreed = [];
      for (;;) {
        const answer = await post(address, { ...given, agreed });
        if (!answer.question || !(await ask(answer.question))) return answer;
        agreed.push(answer.question.name);
      }
    });
  }

  /** Runs `send` once all that came before it is done. */
  run(send) {
    this.waiting++;
    this.onChange();
    this.#last = this.#last.then(async () => {
      showError();
      const answer = await this.#withProgress(send());
      this.state = answer.state ?? this.state;
      showError(answer.error);
      if (answer.notes?.length) showNotes(answer.notes);
      if (answer.download) download(`${this.address}/download/${answer.download}`);
      this.waiting--;
      this.onChange();
    });
    return this.#last;
  }

  cancel() {
    if (this.waiting && this.state.picture) post(`${this.address}/cancel`);
  }

  async #withProgress(answered) {
    let over = false;
    const watch = async () => {
      for (await pause(); !over; await pause()) {
        const { state } = await getState();
        if (over || document.querySelector("dialog[open]")) hideProgress();
        else showProgress(state?.picture?.progress ?? null);
      }
    };
    watch();
    const answer = await answered;
    over = true;
    hideProgress();
    return answer;
  }
}
