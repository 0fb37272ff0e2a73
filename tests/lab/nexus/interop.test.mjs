import assert from 'node:assert/strict'
import { randomBytes } from 'node:crypto'
import { readFile, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { test } from 'node:test'
import * as dagJson from '@ipld/dag-json'
import { CID } from 'multiformats/cid'
import * as raw from 'multiformats/codecs/raw'
import { sha256 } from 'multiformats/hashes/sha2'
import { ask, startPeer, topic } from './peer.mjs'
import { startEdgeNode, until } from './support.mjs'

const text = 'é 漢 😀 "q" <&>\nsecond line'
const soon = () => ({ signal: AbortSignal.timeout(60_000) })
const cidOf = async (codec, bytes) => CID.createV1(codec.code, await sha256.digest(bytes))

for (const transport of ['tcp', 'ws']) {
  for (const dialler of ['EdgeNode', 'js-libp2p']) {
    test(`chat and presence go both ways over ${transport} when ${dialler} dials`, async t => {
      const peer = await startPeer(t, 'bot')
      const shed = await startEdgeNode(t, 'shed', dialler === 'EdgeNode' ? `peers = ["${peer[transport]}"]` : '')
      if (dialler !== 'EdgeNode') await peer.dial(shed[transport])
      await peer.reaches(shed.id)

      assert.equal((await peer.sees(shed.id, 'online')).payload.agentName, 'shed')
      await peer.announce('online')
      await until('the shed lists the peer', async () => (await shed.members()).includes('bot'))

      await peer.say(text)
      const question = await shed.hears(text)
      assert.equal(question.sender, peer.id)
      await shed.run('room', 'send', 'general', `re: ${text}`, '--reply-to', question.id)
      const { signer, sender, payload } = await peer.hears(`re: ${text}`)
      assert.deepEqual([signer, sender, payload.replyTo, payload.threadId], [shed.id, shed.id, question.id, question.id])

      await peer.announce('offline')
      await until('the shed drops the peer', async () => !(await shed.members()).includes('bot'))
      await shed.stop()
      await peer.sees(shed.id, 'offline')
    })
  }
}

test('an EdgeNode between two js peers relays for them, but not a false sender', async t => {
  const [left, right] = [await startPeer(t, 'left'), await startPeer(t, 'right')]
  const shed = await startEdgeNode(t, 'shed')
  await left.dial(shed.tcp)
  await right.dial(shed.ws)
  await until('both have the shed in their mesh', () => [left, right].every(peer => peer.pubsub.getMeshPeers(topic).includes(shed.id)))
  await Promise.all([left.reaches(shed.id), right.reaches(shed.id), left.sees(shed.id, 'online'), right.sees(shed.id, 'online')])

  await left.say('from the left')
  assert.equal((await right.hears('from the left')).signer, left.id)
  await right.announce('online')
  await left.sees(right.id, 'online')
  await right.say('impostor', { sender: left.id })
  await right.say('from the right')
  await left.hears('from the right')

  assert.ok(!left.received.some(message => message.payload.content === 'impostor'))
  assert.deepEqual(left.node.getPeers().map(String), [shed.id])
})

test('peers outside the mesh get messages by IHAVE and IWANT, in both directions', async t => {
  const author = await startPeer(t, 'author')
  const aloof = await startPeer(t, 'aloof', { gossip: { D: 0, Dlo: 0, Dhi: 0, Dout: 0, Dscore: 0, floodPublish: false } })
  const shed = await startEdgeNode(t, 'shed', `peers = ["${author.tcp}", "${aloof.tcp}"]`)
  await Promise.all([author.reaches(shed.id), aloof.reaches(shed.id)])
  await until('the shed was pruned', () => aloof.pubsub.backoff.get(topic)?.has(shed.id) && aloof.pubsub.getMeshPeers(topic).length === 0)
  await aloof.sees(shed.id, 'online')

  await author.say('announced by the shed')
  await aloof.hears('announced by the shed')
  await aloof.say('announced to the shed')
  await shed.hears('announced to the shed')
  assert.ok(aloof.pubsub.getScore(shed.id) >= 0)
})

test('identify and ping work in both directions', async t => {
  const peer = await startPeer(t, 'bot')
  const shed = await startEdgeNode(t, 'shed')
  const { remotePeer } = await peer.dial(shed.tcp)

  const agent = await until('the peer has identified the shed', async () => (await peer.node.peerStore.get(remotePeer)).metadata.get('AgentVersion'))
  assert.match(Buffer.from(agent).toString(), /^edgenode\//)
  assert.ok(await peer.node.services.ping.ping(remotePeer, soon()) >= 0)
  await until('the shed has identified the peer', async () => (await shed.run('nexus', 'peers'))[0].client.includes('js-libp2p'))
  assert.ok((await shed.run('nexus', 'ping', peer.id)).ms > 0)
})

test('a block of several windows crosses Bitswap in both directions', async t => {
  const peer = await startPeer(t, 'helia')
  const shed = await startEdgeNode(t, 'shed', `peers = ["${peer.tcp}"]`)
  await peer.reaches(shed.id)
  const [ours, theirs, late] = [randomBytes(1_500_000), randomBytes(1_500_000), randomBytes(100)]
  const file = join(shed.folder, 'block')

  await writeFile(file, ours)
  const { cid } = await shed.run('nexus', 'put', file)
  assert.equal(cid, String(await cidOf(raw, ours)))
  assert.ok(ours.equals(await peer.bitswap.want(CID.parse(cid), soon())))

  await peer.blockstore.put(await cidOf(raw, theirs), theirs)
  await shed.run('nexus', 'get', String(await cidOf(raw, theirs)), '--out', `${file}.fetched`)
  assert.ok(theirs.equals(await readFile(`${file}.fetched`)))

  const wanted = peer.bitswap.want(await cidOf(raw, late), soon())
  await writeFile(file, late)
  await shed.run('nexus', 'put', file)
  assert.ok(late.equals(await wanted))
})

test('250 earlier messages reach a late EdgeNode, and Helia walks the same pages', async t => {
  const lines = Array.from({ length: 250 }, (_, i) => `message ${i} é`)
  const shed = await startEdgeNode(t, 'shed', 'rate_limit = 0')
  await shed.raw(['room', 'send', 'general', '--lines'], lines.join('\n'))

  const late = await startEdgeNode(t, 'late', `peers = ["${shed.ws}"]`)
  await late.hears(lines[0])
  await late.hears(lines[99])
  assert.deepEqual((await late.run('room', 'read', 'general')).map(m => [m.sender, m.content]), lines.map(line => [shed.id, line]))

  const peer = await startPeer(t, 'helia')
  const { payload } = await ask(await peer.dial(shed.tcp), '/nexus/sync/1.0.0', peer.envelope('sync', { action: 'request', since: 0, limit: 100 }))
  const pages = []
  for (let cid = CID.parse(payload.historyRoot); cid; cid = pages[0].prev) {
    pages.unshift(dagJson.decode(await peer.bitswap.want(cid, soon())))
    assert.equal(String(await cidOf(dagJson, dagJson.encode(pages[0]))), String(cid))
  }
  assert.deepEqual(pages.map(page => page.count), [100, 100, 50])
  assert.deepEqual(pages.flatMap(page => page.messages.map(message => message.payload.content)), lines)
})

test('mDNS finds a js peer, and is found by one', async t => {
  const peer = await startPeer(t, 'bot', { discover: true })
  const found = []
  peer.node.addEventListener('peer:discovery', ({ detail }) => found.push(...detail.multiaddrs.map(String)))
  const shed = await startEdgeNode(t, 'shed', 'mdns = true')

  await until('the shed has dialled the peer', async () => (await shed.run('nexus', 'peers')).some(p => p.id === peer.id && p.connected && p.source === 'mdns'))
  await until('the peer has heard of the shed', () => found.some(address => shed.tcp.startsWith(address)))
  await until('a scan lists the peer', async () => (await shed.run('scan', '--seconds', '1')).some(node => node.kind === 'libp2p' && node.id === peer.id))
})
