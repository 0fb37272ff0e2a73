import { h, svg } from './dom.js';
import { count, shorten } from './format.js';
import { icon } from './icons.js';

const MOST = 12;

/** Spreads the others over an ellipse, starting where their labels have most room. */
function place(index, total, width, height) {
  const start = total <= 2 ? -0.45 : -Math.PI / 2 + (total % 2 ? 0 : Math.PI / total);
  const angle = start + (index * 2 * Math.PI) / total;
  return { x: Math.round((width / 2 - 62) * Math.cos(angle)), y: Math.round((height / 2 - 66) * Math.sin(angle)) };
}

function pill(text, tone, x, y) {
  const width = text.length * 6.6 + 16;
  return svg(`g.pill.${tone}`, { transform: `translate(${x} ${y})` },
    svg('rect', { x: -width / 2, y: -11, width, height: 22, rx: 11 }), svg('text', { y: 4 }, text));
}

function disc(node, { x, y }) {
  const name = shorten(node.name, 15);
  return svg(`a.node.${node.tone}`, { href: `#/device/${node.id}`, transform: `translate(${x} ${y})`, 'aria-label': `${name}: ${node.reach}` },
    svg('circle', { r: node.self ? 31 : 26, class: node.self ? 'self' : null }),
    icon(node.small ? 'board' : 'computer', { x: -13, y: -13, width: 26, height: 26 }),
    svg('text.name', { y: y < 0 ? -38 : node.self ? 51 : 46 }, name));
}

function edge(node, { x, y }, labelled) {
  const label = node.waiting ? `${count(node.waiting, 'letter')} waiting` : labelled && node.route;
  return svg(`g.edge.${node.tone}`, svg('line', { x2: x, y2: y, class: node.linked ? node.path : 'down' }),
    label && pill(label, node.waiting ? 'warning' : 'plain', Math.round(x * 0.53), Math.round(y * 0.53)));
}

/** This node in the middle, and a line to each member. It is drawn at its real size, so text stays readable on a phone. */
export function map([self, ...members], width) {
  const shown = members.toSorted((a, b) => Number(a.linked) - Number(b.linked)).slice(0, MOST);
  const others = members.filter(node => shown.includes(node));
  const height = others.length ? (others.length > 2 || width < 480 ? 400 : 340) : Math.min(288, width / 2);
  const spots = others.map((_, index) => place(index, others.length, Math.min(width, 620), height));
  return [
    svg('svg.map', { viewBox: `${-width / 2} ${-height / 2} ${width} ${height}`, role: 'group', 'aria-label': 'Map of the nodes' },
      others.map((node, index) => edge(node, spots[index], others.length <= 6)),
      others.map((node, index) => disc(node, spots[index])),
      disc(self, { x: 0, y: 0 })),
    members.length > MOST && h('p.detail', `The map shows ${MOST} of ${members.length} other nodes, those out of reach first.`),
  ];
}
