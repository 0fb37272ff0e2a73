import { get, lines, post, route, send } from './api.js';
import { h, update } from './dom.js';
import { bytes, shorten } from './format.js';
import { badge, card, confirmed, field, form, input, list, named, row, rowButton, save, toast } from './widgets.js';

const SHOWN = 200;

/** Brings the file to this node, and from there to the browser. */
export async function download(cid, name, from) {
  for await (const progress of lines('POST', route('files/fetch'), { cid, from })) {
    if (progress.sources) toast(`Fetching ${bytes(progress.bytes)} of ${bytes(progress.size_bytes)}…`);
  }
  save(await (await send('GET', route('files/content', { cid }))).blob(), name || 'file');
}

function fileRow({ cid, name, size_bytes: size, here, complete, shared, holders }) {
  const title = name || shorten(cid, 24);
  const remove = async () => {
    if (await confirmed(['Remove ', named(title), '?'], 'It is deleted from this node. Copies on other nodes stay.', 'Remove')) await post('files/remove', { cid });
  };
  return row(named(title), [bytes(size), holders.length > 0 && [' · on ', holders.map((holder, index) => [index > 0 && ', ', named(holder)])]],
    !shared && badge('Private'), here && badge(complete ? 'Here' : 'Partly here', complete ? 'good' : 'warning'),
    rowButton('Download', cid, title, () => download(cid, name)), here && rowButton('Remove', cid, title, remove));
}

export function files(page) {
  const [known, usage] = [h('div.stack'), h('p.detail')];
  page.every(3000, async () => {
    const [found, { used_bytes: used, quota_bytes: quota }] = await Promise.all([get('files'), get('files/usage')]);
    update(known, list(found.slice(0, SHOWN).map(fileRow), 'No files yet.'),
      found.length > SHOWN && h('p.detail', `These are ${SHOWN} of ${found.length}. `, h('code', 'edgenode file list'), ' shows all.'));
    update(usage, `Every member can fetch it. This node holds ${bytes(used)} of at most ${bytes(quota)}.`);
  });
  const add = ({ file }) => send('POST', route('files/add', { name: file.name }), file);
  return [h('h1', 'Files'), h('div.columns.wide-first', card('In the community', known),
    card('Share a file', form('fields', 'Share', add, field('File', input('file', { type: 'file' }))), usage))];
}
