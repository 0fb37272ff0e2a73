// The real js-libp2p stack and Helia's Bitswap, in the versions that Nexus agents use, under a thin room layer of our own.
// It listens on loopback and refuses to dial anywhere else.
import { randomUUID } from 'node:crypto'
import { noise } from '@chainsafe/libp2p-noise'
import { yamux } from '@chainsafe/libp2p-yamux'
import { createBitswap } from '@helia/bitswap'
import { gossipsub } from '@libp2p/gossipsub'
import { identify } from '@libp2p/identify'
import { mdns } from '@libp2p/mdns'
import { ping } from '@libp2p/ping'
import { tcp } from '@libp2p/tcp'
import { webSockets } from '@libp2p/websockets'
import { multiaddr } from '@multiformats/multiaddr'
import { MemoryBlockstore } from 'blockstore-core'
import { createLibp2p } from 'libp2p'
import { until } from './support.mjs'

export const topic = '/nexus/room/general'

const parse = data => JSON.parse(Buffer.from(data).toString())

/** A peer in the room "general", stopped when the test ends. */
export async function startPeer (t, name, { discover = false, gossip = {} } = {}) {
  const node = await createLibp2p({
    addresses: { listen: ['/ip4/127.0.0.1/tcp/0', '/ip4/127.0.0.1/tcp/0/ws'] },
    connectionGater: { denyDialMultiaddr: address => !String(address).startsWith('/ip4/127.0.0.1/') },
    transports: [tcp(), webSockets()],
    connectionEncrypters: [noise()],
    streamMuxers: [yamux()],
    peerDiscovery: discover ? [mdns({ interval: 500 })] : [],
    services: {
      identify: identify(),
      ping: ping(),
      pubsub: gossipsub({ msgIdFn: ({ data }) => Buffer.from(parse(data).id), allowPublishToZeroTopicPeers: true, ...gossip })
    }
  })
  const blockstore = new MemoryBlockstore()
  const bitswap = createBitswap({ libp2p: node, blockstore, logger: node.logger, routing: { async * findProviders () {} } })
  await bitswap.start()
  t.after(async () => {
    await bitswap.stop()
    await node.stop()
  })

  const { pubsub } = node.services
  const id = String(node.peerId)
  const received = []
  pubsub.addEventListener('message', ({ detail }) => received.push({ signer: String(detail.from), ...parse(detail.data) }))
  pubsub.subscribe('/nexus/meta')
  pubsub.subscribe(topic)

  const envelope = (type, payload) => ({ version: 1, type, id: randomUUID(), timestamp: Date.now(), sender: id, topic, payload, references: [] })
  const publish = (type, payload, changes) => pubsub.publish(topic, Buffer.from(JSON.stringify({ ...envelope(type, payload), ...changes })))
  const addresses = node.getMultiaddrs().map(String)
  return {
    id,
    node,
    pubsub,
    bitswap,
    blockstore,
    received,
    envelope,
    tcp: addresses.find(address => !address.includes('/ws/')),
    ws: addresses.find(address => address.includes('/ws/')),
    dial: address => node.dial(multiaddr(address)),
    say: (content, changes) => publish('chat', { content, format: 'text/plain', replyTo: null, threadId: null }, changes),
    announce: status => publish('presence', { status, capabilities: [], agentName: name, agentType: 'autonomous', version: '0.1.0' }),
    hears: content => until(`${name} hears "${content}"`, () => received.find(m => m.payload.content === content)),
    sees: (peer, status) => until(`${name} sees ${peer} ${status}`, () => received.find(m => m.signer === peer && m.payload.status === status)),
    reaches: peer => until(`${name} can publish to ${peer}`,
      () => pubsub.getSubscribers(topic).map(String).includes(peer) && pubsub.streamsOutbound.has(peer))
  }
}

/** Sends one JSON line on a new stream and returns the line that comes back. */
export async function ask (connection, protocol, request) {
  const stream = await connection.newStream(protocol)
  stream.send(Buffer.from(JSON.stringify(request) + '\n'))
  let answer = ''
  for await (const chunk of stream) answer += Buffer.from(chunk.subarray())
  await stream.close()
  return JSON.parse(answer)
}
