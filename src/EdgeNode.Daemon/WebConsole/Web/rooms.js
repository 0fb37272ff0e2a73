import { all, get, post } from './api.js';
import { h, update } from './dom.js';
import { count, shortId, shorten, when } from './format.js';
import { mesh } from './mesh.js';
import { bubble, choice, composer, footnote, thread } from './thread.js';
import { badge, button, card, empty, field, form, input, named } from './widgets.js';

const SHOWN = 100;

const address = room => `#/rooms/${encodeURIComponent(room)}`;

async function join(room) {
  location.hash = address((await post('rooms/join', { room })).id);
}

function message({ own, content, name, sender, timestamp, reply_to: parent }, _, others) {
  const quoted = parent && others.find(other => other.id === parent);

  // Anyone can take any name in a room, so the end of the key stands beside it.
  return bubble(own, content, footnote(!own && [named(name ?? ''), ` (${sender.slice(-6)})`], when(timestamp), quoted && ['replying to ', named(shorten(quoted.content, 30))]));
}

function conversation(page, room) {
  const [messages, present] = [thread('Nothing has been said yet.'), h('p.detail.grow')];
  const leave = async () => {
    await post('rooms/leave', { room });
    location.hash = '#/rooms';
  };
  page.every(1500, async () => {
    const [latest, members] = await Promise.all([all('rooms/read', { room, last: SHOWN }), get('rooms/members', { room })]);
    messages.show(latest.map(message));
    update(present, `${count(members.length, 'member')}: `, members.slice(0, 12).map((member, index) => [index > 0 && ', ', named(member.name ?? shortId(member.id))]));
  });
  return card(named(room), h('div.heading', present, button('Leave', leave)), messages.element,
    composer('Message', 'Send', content => post('rooms/send', { room, content })));
}

export function rooms(page) {
  if (!mesh.status.nexus) {
    return [h('h1', 'Rooms'), card('Rooms are off', h('p', 'They are group conversations with other EdgeNodes and with Nexus agents. To take part, add this to the settings and reload the node:'),
      h('pre', '[nexus]\nenabled = true\nrooms = ["general"]'))];
  }

  const room = page.argument ?? mesh.status.nexus.rooms[0];
  const known = h('div.choices');
  page.every(3000, async () => update(known, (await get('rooms')).map(({ id, name, joined, members }) => (joined
    ? choice(address(id), id === room, named(name), badge(members))
    : button(`Join ${shorten(name, 20)}`, () => join(id), { 'data-key': id })))));
  return [
    h('h1', 'Rooms'),
    h('p.notice.warning', 'A room is open to every peer of its network, not only to your community. Use chat for anything private.'),
    h('div.talk', card(null, known, form('line', 'Join', ({ name }) => join(name), field('Room', input('name', { autocapitalize: 'none' })))),
      room ? conversation(page, room) : card(null, empty('Join a room to talk. A new name makes a new room.'))),
  ];
}
