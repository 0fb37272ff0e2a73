import { fill, h } from './dom.js';
import { advice } from './widgets.js';

/** What lives while one page is shown. Its requests stop when it is left, and pause while the tab is hidden. */
export class Page {
  #left = new AbortController();

  /** Where a failure of the page's own loading is shown. */
  problem = h('div', { role: 'alert', hidden: true });

  constructor(argument) {
    this.argument = argument;
  }

  get signal() {
    return this.#left.signal;
  }

  leave() {
    this.#left.abort();
  }

  /** Runs work now, after each pause and after each action, never twice at once. */
  async every(pause, work) {
    let wake;
    let failure;
    let again = false;
    const soon = () => {
      again = true;
      wake?.();
    };
    addEventListener('refresh', soon, { signal: this.signal });
    document.addEventListener('visibilitychange', soon, { signal: this.signal });
    while (!this.signal.aborted) {
      again = false;
      try {
        if (!document.hidden) await work();
        if (failure) this.problem.hidden = true;
        failure = null;
      } catch (error) {
        if (!error.code) reportError(error);
        if (failure !== error.message && error.code !== 'offline') {
          failure = error.message;
          fill(this.problem, h('p.notice.error', advice(failure))).hidden = false;
        }
      }
      if (again) continue;
      await new Promise(resolve => {
        wake = resolve;
        setTimeout(resolve, pause);
      });
    }
  }
}
