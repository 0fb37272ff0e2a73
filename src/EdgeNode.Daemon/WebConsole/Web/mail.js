import { all, post } from './api.js';
import { h, update } from './dom.js';
import { capital, count, duration, when } from './format.js';
import { mesh, withMesh } from './mesh.js';
import { badge, button, card, confirmed, field, form, list, named, row, select, toast } from './widgets.js';

const SHOWN = 50;
const TONES = { queued: 'plain', carried: 'info', delivered: 'good', expired: 'error', cancelled: 'plain' };
const LIVES = [[86400, 'a day'], [3600, 'an hour'], [604800, 'a week']];

const attached = file => h('p', file.path
  ? h('a', { href: `/v1/mail/attachment?number=${file.number}`, download: file.name }, file.name)
  : `${file.name} did not arrive whole.`);

const received = letter => row(
  [h('p.text', letter.body), letter.attachments.map(attached)], [named(letter.from_name), letter.received_at && ` · ${when(letter.received_at)}`], !letter.read && badge('New', 'info'));

const sent = letter => row(
  [letter.kind === 'call' ? 'Call to ' : 'To ', named(letter.to_name)],
  letter.expires_in_seconds === null ? letter.reason ?? letter.id : `Expires in ${duration(letter.expires_in_seconds)}. ${letter.reason ?? ''}`,
  badge(capital(letter.state), TONES[letter.state]));

async function clear() {
  if (await confirmed('Delete the mail that has been read?', 'Its attached files go with it. It cannot be brought back.', 'Delete')) {
    toast(`${count((await post('mail/clear')).deleted, 'letter')} deleted.`);
  }
}

export function mail(page) {
  const [inbox, outbox, to] = [h('div.stack'), h('div'), h('select', { name: 'to' })];
  let seen;
  withMesh(page, () => update(to, [...mesh.others, mesh.nodes[0]].map(node => h('option', { value: node.id, 'data-key': node.id }, node.name))));
  page.every(1000, async () => {
    update(outbox, list((await all('mail/outbox', { last: SHOWN })).reverse().map(sent), 'Nothing has been sent in the last day.'));
    const { unread, bytes } = mesh.status.mail;
    if (seen === `${unread} ${bytes}`) return;
    const letters = (await all('mail/inbox', { last: SHOWN })).reverse();
    const through = letters[0]?.position;
    seen = `${unread} ${bytes}`;
    update(inbox, list(letters.map(received), 'No mail.'),
      letters.length === SHOWN && h('p.detail', `These are the latest ${SHOWN}. `, h('code', 'edgenode inbox'), ' shows all.'),
      h('div.actions',
        unread > 0 && button('Mark all as read', () => post('mail/read', { through }), { 'data-key': `read ${through}` }),
        letters.some(letter => letter.read) && button('Delete read mail', clear)));
  });
  const write = form('fields', 'Send', ({ to: recipient, body, life }) => post('mail/send', { to: recipient, body, ttl_seconds: Number(life) }),
    field('To', to), field('Message', h('textarea', { name: 'body', rows: 3, required: true })), field('Keep trying for', select('life', LIVES)));
  return [h('h1', 'Mail'), h('div.columns.wide-first', card('Inbox', inbox), h('div.stack', card('Write', write), card('Outbox', outbox)))];
}
