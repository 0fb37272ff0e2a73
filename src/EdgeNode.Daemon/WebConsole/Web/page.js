import { h, update } from './dom.js';
import { advice } from './widgets.js';

/** What lives while one page is shown. Its polling stops when it is left, and pauses while the tab is hidden. */
export class Page {
  #left = new AbortController();

  /** The message of each piece of work whose last run failed. */
  #failures = new Map();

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
        if (!document.hidden) {
          await work();
          this.#failures.delete(work);
        }
      } catch (error) {
        if (!error.code) reportError(error);
        if (error.code !== 'offline') this.#failures.set(work, error.message);
      }
      update(this.problem, [...new Set(this.#failures.values())].map(message => h('p.notice.error', advice(message))));
      this.problem.hidden = !this.#failures.size;
      if (again) continue;
      await new Promise(resolve => {
        wake = resolve;
        setTimeout(resolve, pause);
      });
    }
  }
}
