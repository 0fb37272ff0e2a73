// What every page needs to know about this node and its peers, fetched once for all.
import { get } from './api.js';
import { duration, milliseconds } from './format.js';

const PATHS = { lan: 'LAN', overlay: 'VPN', public: 'Internet', relay: 'Relay' };

const changes = new EventTarget();

export const mesh = {
  status: null,
  /** This node, then the other members. */
  nodes: [],
  strangers: [],
  unread: {},
  get others() {
    return this.nodes.slice(1);
  },
};

function describe(peer) {
  const path = peer.via ? `via ${peer.via}` : PATHS[peer.path] ?? peer.path;
  const trip = peer.rtt_ms === null ? '' : ` · ${milliseconds(peer.rtt_ms)}`;
  const away = (peer.silent_seconds ?? 0) < 1 ? 'Out of reach' : `Out of reach, last heard ${duration(peer.silent_seconds)} ago`;
  return {
    ...peer,
    small: peer.profile !== 'full',
    waiting: peer.mail_waiting,
    tone: peer.linked ? 'good' : 'warning',
    route: peer.linked ? `${PATHS[peer.path] ?? peer.path}${trip}` : null,
    reach: peer.linked ? `${path}${trip}` : away,
  };
}

export async function refreshMesh() {
  const [status, peers, conversations] = await Promise.all([get('status'), get('peers'), get('chat')]);
  const self = { id: status.id, name: status.name, self: true, relation: 'own', linked: true, small: !['none', 'generic'].includes(status.board.profile), tone: 'good', reach: 'This node' };
  mesh.status = status;
  mesh.nodes = [self, ...peers.filter(peer => peer.relation !== 'stranger').map(describe)];
  mesh.strangers = peers.filter(peer => peer.relation === 'stranger' && !peer.revoked);
  mesh.unread = { mail: status.mail.unread, chat: conversations.reduce((sum, { unread }) => sum + unread, 0) };
  changes.dispatchEvent(new Event('change'));
}

/** Draws now, and again with each news, while the page is shown. */
export function withMesh(page, draw) {
  changes.addEventListener('change', draw, { signal: page.signal });
  draw();
}
