import { post } from './api.js';
import { fill, h, svg } from './dom.js';
import { icon } from './icons.js';

export const card = (title, ...content) => h('section.card', title && h('h2', title), content);

export const empty = (...text) => h('p.empty', text);

export const badge = (text, tone = 'plain') => h(`span.badge.${tone}`, text);

/** A name that somebody else chose. It cannot turn the direction of the text around it. */
export const named = text => h('bdi', text);

export const field = (label, control) => h('label.field', h('span', label), control);

export const input = (name, more) => h('input', { name, required: true, autocomplete: 'off', ...more });

export const codeInput = () => input('code', { class: 'code', placeholder: '···-···', autocapitalize: 'characters', spellcheck: 'false' });

export const select = (name, choices) => h('select', { name }, choices.map(([value, text]) => h('option', { value }, text)));

export const list = (rows, otherwise) => (rows.length ? h('ul.rows', rows) : empty(otherwise));

export const row = (title, detail, ...end) => h('li', h('div.grow', h('div.title', title), detail && h('div.detail', detail)), end);

export const facts = pairs => h('dl.facts', pairs.filter(pair => pair?.[1]).map(([term, value]) => h('div', h('dt', term), h('dd', value))));

/** The node's messages put commands in backticks. */
export const advice = text => text.split('`').map((part, index) => (index % 2 ? h('code', part) : part));

export const toasts = h('div.toasts', { role: 'status' });

export function toast(text, tone = 'good') {
  const note = h(`p.toast.${tone}`, advice(text));
  fill(toasts, note);
  setTimeout(() => note.remove(), tone === 'good' ? 4000 : 10000);
}

// Controls stay enabled while they work, because disabling one takes the keyboard's focus away.
const busy = new WeakSet();

async function run(control, work, report) {
  if (busy.has(control)) return;
  busy.add(control);
  control.setAttribute('aria-busy', 'true');
  try {
    await work();
  } catch (error) {
    if (error.name !== 'AbortError') report(error.message);
  } finally {
    busy.delete(control);
    control.removeAttribute('aria-busy');
    dispatchEvent(new Event('refresh'));
  }
}

/** A click handler that reports its failure, and has the page refreshed afterwards. */
export const action = work => ({ currentTarget }) => run(currentTarget, () => work(currentTarget), text => toast(text, 'error'));

export const button = (text, work, more) => h('button', { type: 'button', onclick: action(work), 'data-key': text, ...more }, text);

/** A button in a list that is drawn again and again. The key names what it acts on. */
export const rowButton = (text, key, subject, work, more) => button(text, work, { 'data-key': `${text} ${key}`, 'aria-label': `${text} ${subject}`, ...more });

/** Gives the fields' values to submit. What was typed stays when that fails. */
export function form(kind, label, submit, ...fields) {
  const problem = h('p.problem', { role: 'alert' });
  const element = h(`form.${kind}`, fields, h('button.primary', label), problem);
  element.addEventListener('submit', event => {
    event.preventDefault();
    fill(problem);
    run(element, async () => {
      const sent = Object.fromEntries(new FormData(element));
      await submit(sent);
      for (const control of element.querySelectorAll('input, textarea')) {
        if (control.type === 'file' || control.value === sent[control.name]) control.value = control.defaultValue;
      }
    }, text => fill(problem, advice(text)));
  });
  return element;
}

/** Asks before something that cannot be undone. */
export function confirmed(question, consequence, verb) {
  const dialog = h('dialog', { 'aria-labelledby': 'question' },
    h('h2', { id: 'question' }, question),
    h('p', consequence),
    h('form.actions', { method: 'dialog' }, h('button', 'Cancel'), h('button.danger', { value: 'yes' }, verb)));
  document.body.append(dialog);
  dialog.showModal();
  return new Promise(resolve => {
    dialog.addEventListener('close', () => {
      dialog.remove();
      resolve(dialog.returnValue === 'yes');
    });
  });
}

export function save(blob, name) {
  const link = h('a', { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

export const mark = tone => h(`span.mark.${tone}`, { role: 'img', 'aria-label': tone }, icon(tone));

export const finding = ({ severity, message, next_step: next }) =>
  h('li', mark(severity === 'ok' ? 'good' : severity), h('div.grow', h('div', advice(message)), next && h('div.detail', advice(next))));

export async function qr(text, label) {
  const { rows } = await post('console/qr', { text });
  const d = rows.flatMap((bits, y) => [...bits].map((bit, x) => (bit === '1' ? `M${x} ${y}h1v1h-1z` : ''))).join('');
  return svg('svg.qr', { viewBox: `0 0 ${rows.length} ${rows.length}`, role: 'img', 'aria-label': label }, svg('path', { d }));
}
