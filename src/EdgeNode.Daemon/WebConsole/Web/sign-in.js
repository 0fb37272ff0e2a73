import { session, signIn } from './api.js';
import { h, update } from './dom.js';
import { advice, card, codeInput, field, form, named } from './widgets.js';

function explain({ owned, takes_code: takesCode }) {
  if (takesCode && !owned) return 'This board has no owner yet. Type its code to make it yours. It founds your community, and you add further boards from here.';
  if (takesCode) return 'Type the code on this board’s label.';
  if (location.protocol !== 'https:') return 'Run `edgenode console` on this node and open the link that it prints.';
  return owned
    ? 'Run `edgenode console` on this node and open the link that it prints. If the board has a label with a code, you can press its button instead.'
    : 'Press this board’s button, or run `edgenode console` on it and open the link that it prints.';
}

export function signInScreen(page, refusal, enter) {
  const [title, text] = [h('h1', 'EdgeNode'), h('p')];
  const byCode = form('fields', 'Sign in', async ({ code }) => {
    await signIn({ code });
    await enter();
  }, field('Code', codeInput()));
  byCode.hidden = true;
  document.title = 'Sign in · EdgeNode';
  let looks = 0;
  page.every(1000, async () => {
    const state = await session();

    // Another tab has signed in, or the node is back. Not at once, lest a node that fails to load be asked without pause.
    if (state.signed_in) return looks++ && enter();
    update(title, state.owned ? 'Sign in to ' : 'Set up ', named(state.name));
    update(text, advice(explain(state)));

    // The form stays once it has been shown, since the last wrong try closes the window and its message must still be read.
    byCode.hidden &&= !state.takes_code;
  });
  return h('main.door', h('img', { src: 'icon.svg', alt: '', width: 52, height: 52 }), title,
    refusal && h('p.notice.error', { role: 'alert' }, advice(refusal)), card(null, text, byCode));
}
