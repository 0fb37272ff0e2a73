import { get, post } from './api.js';
import { fill, h, update } from './dom.js';
import { capital, count, shortId, when } from './format.js';
import { mesh, withMesh } from './mesh.js';
import { badge, button, card, confirmed, field, form, input, list, named, qr, row, rowButton, save, toast } from './widgets.js';

/** A revocation or a new level may need more signatures than this node's. */
function announce(place, decision) {
  fill(place, decision.missing
    ? [h('p.notice.info', `This needs ${count(decision.missing, 'more signature')}. Give the text below to one of: `,
      decision.could_sign.map((name, index) => [index > 0 && ', ', named(name)]), '.'), h('pre', decision.proposal)]
    : h('p.notice.good', named(decision.name), decision.new_level ? ` is now ${decision.new_level}. ` : ' has been revoked.', decision.power),
  devicesThatStay(place, decision));
}

function devicesThatStay(place, { devices_that_stay: names, target }) {
  const takeOut = async () => announce(place, await post('members/revoke', { node: target, with_devices: true }));
  return names.length > 0 && [
    h('p.notice.info', 'These devices of the same owner stay members: ', names.map((name, index) => [index > 0 && ', ', named(name)]), '.'),
    button('Revoke them too', takeOut, { class: 'danger' }),
  ];
}

function memberRow(member, outcome) {
  const { id, name, level, self } = member;
  const me = mesh.status.membership;
  const active = member.standing === 'active';
  const setLevel = async next => announce(outcome, await post('members/level', { node: id, level: next }));
  const trust = async () => {
    const power = 'It gets a say in who belongs: three trusted members, or all where there are fewer, can revoke a member. It reaches none of your pins or private tools.';
    if (await confirmed(['Trust ', named(name), '?'], power, 'Trust')) await setLevel('trusted');
  };
  const revoke = async () => {
    if (await confirmed(['Revoke ', named(name), '?'], 'It loses all access for good, and can come back only after a reset, as a new device.', 'Revoke')) {
      announce(outcome, await post('members/revoke', { node: id }));
    }
  };
  const mayJudge = me && me.level !== 'member';
  return row(
    [named(name), self && ' (this node)'],
    [member.own ? 'Yours' : [named(member.owner_name), '’s'], member.administrator && ', administrator', ` · ${shortId(id)}`],
    badge(capital(active ? level : member.standing), !active ? 'error' : level === 'member' ? 'plain' : 'info'),
    active && !self && [
      mayJudge && level !== 'anchor' && (level === 'member' ? rowButton('Trust', id, name, trust) : rowButton('Demote', id, name, () => setLevel('member'))),
      (mayJudge || (member.own && me?.administrator)) && rowButton('Revoke', id, name, revoke, { class: 'danger' }),
    ]);
}

function inviting() {
  const result = h('div.window', { role: 'status' });
  const invite = async ({ node }) => {
    const made = await post('invite', { node });
    fill(result, h('p.detail', `Give them this. It holds until ${when(made.expires_at)}, while this node is on.`), h('pre', made.invite), await qr(made.invite, 'The invite as a QR'));
  };
  return card('Invite a neighbour', form('line', 'Invite', invite, field('Their node’s id', input('node', { placeholder: 'ed25519:…', autocapitalize: 'none' }))), result);
}

function joining() {
  const join = async ({ invite }) => {
    const bring = mesh.status.community !== null;
    if (bring && !await confirmed('Move to that community?', 'This node leaves its present community, and brings all your devices along.', 'Move')) return;
    toast(`Joined ${(await post('join', { invite, bring })).name}.`);
  };
  return card('Accept an invite', h('p.detail', 'The inviter needs this node’s id: ', h('code', mesh.status.id)), form('line', 'Join', join, field('Invite', input('invite'))));
}

function cosigning(outcome) {
  const sign = async ({ proposal }) => {
    const { name, with: others, new_level: level } = await post('proposal/show', { proposal });
    if (await confirmed(level ? ['Make ', named(name), ` ${level}?`] : ['Revoke ', named(name), others.map(other => [', ', named(other)]), '?'], 'Your signature counts towards that decision.', 'Sign')) {
      announce(outcome, await post('proposal/sign', { proposal }));
    }
  };
  return card('Sign another member’s proposal', form('line', 'Review', sign, field('Proposal', input('proposal'))));
}

async function saveRootKey() {
  save(new Blob([(await post('root/export')).file]), 'edgenode-root.key');
  if (await confirmed('Is the file saved?', 'Keep it away from this node and from other people: whoever has it rules the community.', 'It is saved')) await post('root/saved');
}

export function members(page) {
  const [roster, outcome] = [h('div'), h('div.stack', { role: 'status' })];
  const [invite, cosign] = [inviting(), cosigning(outcome)];
  const root = card('Root key', h('p.detail', 'With it, a new device can take this one’s place if it is lost.'), button('Save the root key', saveRootKey));
  withMesh(page, () => {
    const me = mesh.status.membership;
    [invite.hidden, cosign.hidden, root.hidden] = [!me, !me || me.level === 'member', !mesh.status.root_key];
  });
  page.every(2000, async () =>
    update(roster, list((await get('members', { all: true })).map(member => memberRow(member, outcome)), 'This node is in no community yet. Pair it, or accept an invite.')));
  return [h('h1', 'Members'), h('div.columns.wide-first',
    h('div.stack', card(named(mesh.status.membership?.name ?? 'Community'), roster, outcome), root), h('div.stack', invite, joining(), cosign))];
}
