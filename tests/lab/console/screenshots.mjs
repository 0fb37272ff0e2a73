// Takes the pictures in docs/ from a mesh of real nodes with virtual boards.
import { EdgeNode, freePort, until } from './nodes.mjs';
import { launch, Visitor } from './visitor.mjs';

const DOCS = new URL('../../../docs/', import.meta.url).pathname;

const beacons = freePort();
const board = (name, ...more) => new EdgeNode(name, beacons, 'board = "virtual"', 'profile = "minimal"', ...more);
const hall = board('hall');
const greenhouse = board('greenhouse', 'pins.pump = { line = 23, mode = "output" }', 'pins.door = { line = 24 }');
const [shed, gate, study] = [board('shed'), board('gate'), new EdgeNode('study', beacons, 'board = "none"', 'profile = "full"')];
const nodes = [hall, greenhouse, shed, gate, study];
const browser = await launch();
try {
  for (const node of nodes) {
    await node.start();
    if (node !== hall) await hall.run('pair', (await node.run('pair', '--open')).uri);
  }
  await until('all are linked', async () => (await hall.run('peers')).filter(peer => peer.rtt_ms !== null).length === nodes.length - 1);
  await hall.run('pin', 'set', 'pump', 'on', '--node', 'greenhouse');
  await gate.stop();
  for (const text of ['one', 'two', 'three']) await hall.run('send', 'gate', text);

  const desktop = await Visitor.open(browser, 'desktop', (await hall.run('console')).url, { deviceScaleFactor: 1.5 });
  await desktop.sees('gate is out of reach');
  await desktop.sees('Steady: linked');
  await desktop.page.screenshot({ path: `${DOCS}console.png` });

  const phone = await Visitor.open(browser, 'phone', (await hall.run('console')).url, { deviceScaleFactor: 1.5 });
  await phone.page.locator('.rows').getByRole('link', { name: 'greenhouse' }).click();
  await Promise.all([phone.sees('pump'), phone.sees('°C')]);
  await phone.page.screenshot({ path: `${DOCS}console-phone.png` });
} finally {
  await browser.close();
  await Promise.all(nodes.map(node => node.remove()));
}
