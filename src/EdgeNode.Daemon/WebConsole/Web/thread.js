// The parts that chat, rooms and ask share.
import { h, update } from './dom.js';
import { empty, form, input } from './widgets.js';

export const bubble = (mine, text, ...details) => h(mine ? 'div.bubble.mine' : 'div.bubble', h('p.text', text), details);

export const footnote = (...parts) => h('p.detail', parts.filter(Boolean).map((part, index) => [index > 0 && ' · ', part]));

export const choice = (href, current, ...content) => h('a', { href, 'aria-current': current && 'true' }, content);

export const composer = (label, verb, submit) => form('line', verb, ({ text }) => submit(text), input('text', { 'aria-label': label, placeholder: label }));

/** A list of messages that follows its end, unless the reader has scrolled away. */
export function thread(otherwise) {
  const element = h('div.thread', { role: 'log', 'aria-label': 'Messages', tabindex: 0 });
  const show = bubbles => {
    const atEnd = element.scrollHeight - element.scrollTop - element.clientHeight < 40;
    update(element, bubbles.length ? bubbles : empty(otherwise));
    if (atEnd) element.scrollTop = element.scrollHeight;
  };
  show([]);
  return { element, show };
}
