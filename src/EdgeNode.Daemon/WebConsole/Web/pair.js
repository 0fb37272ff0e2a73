import { post } from './api.js';
import { fill, h, update } from './dom.js';
import { count, duration, shortId } from './format.js';
import { mesh, refreshMesh, withMesh } from './mesh.js';
import { badge, button, card, codeInput, field, form, input, list, named, qr, row } from './widgets.js';

const nearby = peer => row(named(peer.name), peer.url ?? shortId(peer.id), peer.pairing_open ? badge('Ready to pair', 'good') : badge('Not pairing'));

function byCode(page) {
  const which = h('select', { name: 'node' });
  const whichField = field('Several devices are pairing. Which one?', which);
  const done = h('div', { role: 'status' });
  withMesh(page, () => {
    const open = mesh.strangers.filter(peer => peer.pairing_open);
    update(which, open.map(peer => h('option', { value: peer.id, 'data-key': peer.id }, `${peer.name} (${shortId(peer.id)})`)));
    whichField.hidden = which.disabled = open.length < 2;
  });
  const submit = async ({ code, at, node }) => {
    fill(done);
    const paired = await post('pair', { code, at: at.trim() || null, node: at.trim() ? null : node });
    await refreshMesh();
    fill(done, h('p.notice.good', 'Paired with ', h('a', { href: `#/device/${paired.id}` }, named(paired.name)), '.'));
  };
  return card('Type the other device’s code',
    h('p.detail', 'Press its button. The code is on its display or its label, or its LED blinks it as six groups of flashes.'),
    form('fields', 'Pair', submit, field('Code', codeInput()), whichField,
      h('details', h('summary', 'It is on another network'), field('Its address', input('at', { required: false, placeholder: 'http://192.0.2.7:6777', autocapitalize: 'none' })))),
    done);
}

function ownWindow(page) {
  const body = h('div.window');
  let shown;
  const open = async () => {
    const { code, uri } = await post('pair/open');
    const picture = await qr(uri, 'The code as a QR');
    await refreshMesh();
    shown = { code, picture, closes: performance.now() / 1000 + mesh.status.pairing?.seconds_left };
  };
  withMesh(page, () => {
    const { pairing } = mesh.status;

    // A press of the button replaces the window, and then its end moves and the code here is stale.
    if (!pairing || Math.abs(performance.now() / 1000 + pairing.seconds_left - shown?.closes) > 5) shown = null;
    update(body,
      shown && [h('output', { 'aria-label': 'Pairing code' }, `${shown.code.slice(0, 3)}-${shown.code.slice(3)}`), shown.picture],
      h('p.detail', pairing
        ? `The window is open for ${duration(pairing.seconds_left)}, or ${count(pairing.tries_left, 'wrong code')}.`
        : 'Opens a window of 15 minutes, in which another device can pair with this one.'),
      h('div.actions', !shown && button('Show a code', open), pairing && button('Close the window', () => post('pair/close'))));
  });
  return card('Or show this device’s code', body);
}

export function pair(page) {
  const heard = h('div');
  withMesh(page, () => update(heard, list(mesh.strangers.slice(0, 20).map(nearby), 'No other node is heard on this network.')));
  return [h('h1', 'Pair'), h('div.columns', h('div.stack', byCode(page), card('Nearby', heard)), ownWindow(page))];
}
