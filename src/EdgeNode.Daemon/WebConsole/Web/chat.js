import { all, get, post } from './api.js';
import { h, update } from './dom.js';
import { download } from './files.js';
import { capital, shortId, when } from './format.js';
import { mesh, withMesh } from './mesh.js';
import { bubble, choice, composer, footnote, thread } from './thread.js';
import { badge, card, empty, named, rowButton } from './widgets.js';

const SHOWN = 100;

function message({ from, body, attachments, created_at: date, state }) {
  const mine = from === mesh.status.id;
  return bubble(mine, body,
    (attachments ?? []).map(({ cid, name }) => rowButton(`Save ${name || 'attachment'}`, cid, '', () => download(cid, name, mine ? undefined : from))),
    footnote(when(date), mine && (state === 'sent' ? 'On its way' : capital(state))));
}

function awaitFirstPeer(page) {
  withMesh(page, () => {
    if (mesh.others.length > 0) location.replace(`#/chat/${mesh.others[0].id}`);
  });
  return [h('h1', 'Chat'), card(null, empty('Nobody to talk to yet. ', h('a', { href: '#/pair' }, 'Pair a device'), ' or invite a neighbour.'))];
}

export function chat(page) {
  const peer = page.argument ?? mesh.others[0]?.id;
  if (!peer) return awaitFirstPeer(page);

  const nameOf = id => mesh.nodes.find(node => node.id === id)?.name ?? shortId(id);
  const people = h('div.choices');
  const messages = thread('No messages yet. What you write is encrypted end to end, and waits for a node that is off.');
  let seen;
  page.every(1000, async () => {
    const conversations = new Map((await get('chat')).map(conversation => [conversation.peer, conversation]));
    update(people, [...new Set([...mesh.others.map(node => node.id), ...conversations.keys()])].map(id =>
      choice(`#/chat/${id}`, id === peer, named(nameOf(id)), conversations.get(id)?.unread > 0 && badge(conversations.get(id).unread, 'info'))));
    const state = JSON.stringify(conversations.get(peer));
    if (state === seen) return;
    const latest = await all('chat/messages', { peer, last: SHOWN });
    messages.show(latest.map(message));
    if (conversations.get(peer)?.unread) await post('chat/read', { peer, through: latest.at(-1).lamport });
    seen = state;
  });
  return [h('h1', 'Chat'), h('div.talk', card(null, people),
    card(named(nameOf(peer)), messages.element, composer('Message', 'Send', body => post('chat/send', { to: peer, body }))))];
}
