import { session, signIn, signOut } from './api.js';
import { ask } from './ask.js';
import { chat } from './chat.js';
import { device } from './device.js';
import { fill, h, update } from './dom.js';
import { files } from './files.js';
import { capital } from './format.js';
import { icon } from './icons.js';
import { mail } from './mail.js';
import { market } from './market.js';
import { members } from './members.js';
import { mesh, refreshMesh, withMesh } from './mesh.js';
import { overview } from './overview.js';
import { Page } from './page.js';
import { pair } from './pair.js';
import { rooms } from './rooms.js';
import { signInScreen } from './sign-in.js';
import { badge, button, confirmed, named, toasts } from './widgets.js';

const MENU = { overview, pair, chat, mail, rooms, market, files, ask, members };
const PAGES = new Map(Object.entries({ ...MENU, device }));

let frame = new Page();
let page = new Page();

async function leave() {
  const sure = location.protocol !== 'https:' || await confirmed('Sign out?',
    'To come back you need a new link from a terminal or a signed-in browser, or the button together with the label code.', 'Sign out');
  if (!sure) return;
  await signOut();
  await start();
}

function menu(current) {
  const { unread } = mesh;
  return Object.keys(MENU).map(name => h('a', { href: `#/${name}`, 'aria-current': name === current && 'page' },
    icon(name), capital(name), unread[name] > 0 && badge(unread[name], 'info')));
}

function shell() {
  const offline = h('p.notice.error', { role: 'alert', hidden: true }, 'The node does not answer. What you see may be out of date. Trying again…');
  const content = h('div.page');
  const more = h('button.more', { onclick: () => more.setAttribute('aria-expanded', more.getAttribute('aria-expanded') === 'false') }, icon('more'), 'More');
  const nav = h('nav', { 'aria-label': 'Pages' });
  const brand = h('div');
  let current;
  const drawFrame = () => {
    update(nav, menu(current), more);
    update(brand, h('b', 'EdgeNode'), named(mesh.status.name));
    document.title = `${capital(current)} · ${mesh.status.name}`;
  };
  const show = event => {
    const [, name, argument] = location.hash.split('/');
    current = PAGES.has(name) ? name : 'overview';
    page.leave();
    page = new Page(argument && new URLSearchParams(`a=${argument}`).get('a'));
    fill(content, page.problem, PAGES.get(current)(page));
    more.setAttribute('aria-expanded', false);
    drawFrame();
    if (!event) return;
    content.querySelector('h1').tabIndex = -1;
    content.querySelector('h1').focus();
    scrollTo(0, 0);
  };
  fill(document.body, h('div.shell',
    h('header.side', h('div.brand', h('img', { src: 'icon.svg', alt: '', width: 34, height: 34 }), brand), nav, button('Sign out', leave)),
    h('main', offline, frame.problem, content)), toasts);
  show();
  withMesh(frame, drawFrame);
  addEventListener('hashchange', event => location.hash.startsWith('#link=') || show(event), { signal: frame.signal });
  frame.every(2000, () => refreshMesh().then(() => { offline.hidden = true; }, error => {
    offline.hidden = error.code !== 'offline';
    throw error;
  }));
}

async function start() {
  frame.leave();
  page.leave();
  const mine = frame = new Page();
  const link = new URLSearchParams(location.hash.slice(1)).get('link');
  if (link) history.replaceState(null, '', '/');
  let refusal;
  try {
    if (link) await signIn({ link }).catch(error => { refusal = error.message; });
    if ((await session()).signed_in) {
      await refreshMesh();
      if (mine === frame) shell();
      return;
    }
  } catch (error) {
    refusal = error.message;
  }
  if (mine === frame) fill(document.body, signInScreen(frame, refusal, start));
}

addEventListener('signed-out', start);
addEventListener('hashchange', () => location.hash.startsWith('#link=') && start());
start();
