import { get, post } from './api.js';
import { h, update } from './dom.js';
import { capital, when } from './format.js';
import { badge, card, field, form, input, list, named, row, rowButton, select } from './widgets.js';

const SHOWN = 100;
const CATEGORIES = { offer: 'good', request: 'info', info: 'plain', emergency: 'error' };

function postRow({ event_id: id, author, author_name: name, own, category, title, body, tags, created_at: date }) {
  const end = (text, reason) => rowButton(text, id, title, () => post('market/expire', { event_id: id, author, reason }));
  return row(
    [badge(capital(category), CATEGORIES[category]), ' ', named(title), h('p.text', body)],
    [named(name), date && ` · ${when(date)}`, tags.map(tag => [' · #', named(tag)])],
    own && [end('Done', 'fulfilled'), end('Withdraw', 'withdrawn')]);
}

export function market(page) {
  const posts = h('div');
  const search = input('query', { type: 'search', required: false, placeholder: 'Search', 'aria-label': 'Search', onchange: () => dispatchEvent(new Event('refresh')) });
  let searched;
  page.every(5000, async () => {
    // A search may cost another node an embedding, so one that was answered is not repeated.
    const query = search.value.trim();
    if (query && query === searched) return;
    searched = null;
    const { output } = await (query ? get('market/search', { query }) : get('market', { limit: SHOWN }));
    update(posts, list(output.posts.map(postRow), query ? 'Nothing matches.' : 'Nobody has posted anything yet.'));
    searched = query;
  });
  posts.addEventListener('click', ({ target }) => {
    if (target.closest('button')) search.value = '';
  });
  const publish = ({ tags, ...fields }) => post('market/post', { ...fields, tags: tags.split(/[\s,#]+/).filter(Boolean) });
  return [h('h1', 'Market'), h('div.columns.wide-first', card('Posts', search, posts), card('New post', form('fields', 'Post', publish,
    field('Kind', select('category', Object.keys(CATEGORIES).map(name => [name, capital(name)]))),
    field('Title', input('title')),
    field('Details', h('textarea', { name: 'body', rows: 3 })),
    field('Tags', input('tags', { required: false, placeholder: 'tools, garden' })))))];
}
