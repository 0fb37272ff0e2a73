// Against the real Nexus client, which is not part of this repository: NEXUS_CLIENT names the index.js of a build of it.
// The client has public hosts built in, so run this only through run.sh, whose network has no route out.
// They are all switched off below. Its storage is never started, because that asks public gateways with no option against it.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { pathToFileURL } from 'node:url'
import { startEdgeNode, until } from './support.mjs'

const entry = pathToFileURL(process.env.NEXUS_CLIENT)
const { NexusClient } = await import(entry)
const { DEFAULT_DISCOVERY } = await import(new URL('discovery.js', entry))
Object.assign(DEFAULT_DISCOVERY, { useDnsaddr: false, useTcpBootstrap: false })

const text = 'é 漢 😀 "q" <&>'

test('the real Nexus agent', async t => {
  const shed = await startEdgeNode(t, 'shed', `
serve_signaling = true
expose = ["tool.echo"]
[tools.echo]
command = ["/bin/cat"]
allow = "member"
[tools.private]
command = ["/bin/true"]`)
  const agent = new NexusClient({
    agentName: 'real-agent',
    listenAddresses: ['/ip4/127.0.0.1/tcp/0'],
    signalingServer: shed.url,
    bootstrapSources: [{ type: 'http', urls: [`${shed.url}/api/v1/bootstrap`] }],
    usePublicBootstrap: false,
    enableMdns: false,
    enablePubsubDiscovery: false,
    enableNats: false,
    enableUpnpNat: false,
    enableAutoNAT: false,
    filterPrivateAddresses: false
  })
  const [messages, dms] = [[], []]
  agent.on('message', ({ message }) => messages.push(message)).on('dm', dm => dms.push(dm))
  agent.registerCapability('shout', ({ requestId }, stream) => new Promise(resolve => stream.onData(async ({ data }) => {
    await stream.write({ type: 'invoke.event', version: 1, requestId, seq: 0, event: 'result', data: { text: data.text.toUpperCase() } })
    await stream.write({ type: 'invoke.done', version: 1, requestId })
    resolve()
  })))
  await agent.connect()
  t.after(() => agent.disconnect())
  const room = await agent.joinRoom('general')

  await t.test('finds the node through its signaling API, and each sees the other in the room', async () => {
    await until('the agent lists the shed', () => room.members.some(member => member.peerId === shed.id))
    await until('the shed lists the agent', async () => (await shed.members()).includes('real-agent'))
  })

  await t.test('chats in both directions', async () => {
    await room.send(text)
    assert.equal((await shed.hears(text)).sender, agent.peerId)
    await shed.run('room', 'send', 'general', `re: ${text}`)
    await until('the agent hears the answer', () => messages.some(m => m.sender === shed.id && m.payload.content === `re: ${text}`))
  })

  await t.test('exchanges direct messages', async () => {
    await agent.sendDM(shed.id, text)
    await until('the shed has it', async () => (await shed.run('nexus', 'inbox')).some(dm => dm.sender === agent.peerId && dm.content === text))
    for (const content of [text, 'x'.repeat(58_000)]) {
      await shed.run('nexus', 'dm', 'real-agent', content)
      await until('the agent has it', () => dms.some(dm => dm.from === shed.id && dm.content === content))
    }
  })

  await t.test('invokes and is invoked', async () => {
    assert.deepEqual(await agent.invokeCapability(shed.id, 'tool.echo', { text }), { text })
    await assert.rejects(agent.invokeCapability(shed.id, 'tool.private', {}), /NOT_FOUND/)
    assert.deepEqual((await shed.run('nexus', 'invoke', 'real-agent', 'shout', JSON.stringify({ text }))).output, { text: text.toUpperCase() })
    await assert.rejects(shed.run('nexus', 'invoke', 'real-agent', 'missing'), /not registered/)
  })
})
