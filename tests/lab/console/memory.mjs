// Measures what the console adds to a node's anonymous memory while no browser is connected.
import { setTimeout as pause } from 'node:timers/promises';
import { EdgeNode, freePort } from './nodes.mjs';

const COPIES = 5;
const CASES = {
  'switched off': () => ['console.enabled = false'],
  'as by default': () => [],
  'listening on loopback': () => [`console.port = ${freePort()}`],
  'listening on the LAN, with TLS': () => ['console.lan = "on"', `console.lan_listen = "127.0.0.1:${freePort()}"`],
};

let base;
for (const [name, settings] of Object.entries(CASES)) {
  const nodes = Array.from({ length: COPIES }, () => new EdgeNode('idle', 0, 'board = "none"', ...settings()));
  try {
    await Promise.all(nodes.map(node => node.start()));
    // A node gives back what its start used once it has been quiet for ten seconds.
    await pause(17_000);
    const median = nodes.map(node => node.memory('RssAnon') + node.memory('RssShmem')).sort((a, b) => a - b)[COPIES >> 1];
    base ??= median;
    console.log(`console ${name}: ${median} KiB anonymous, ${median - base} KiB more`);
  } finally {
    await Promise.all(nodes.map(node => node.remove()));
  }
}
