// Starts EdgeNodes from the binary that EDGENODE names, and drives them through their command line.
import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtemp, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as pause } from 'node:timers/promises'

const binary = process.env.EDGENODE
let lastPort = 20_000

/** Polls until the condition gives something truthy, and returns that. A condition that throws has not come true yet. */
export async function until (what, condition) {
  let failure
  for (const end = performance.now() + 90_000; performance.now() < end; await pause(50)) {
    try {
      const value = await condition()
      if (value) return value
    } catch (error) {
      failure = error
    }
  }
  throw new Error(`Gave up waiting until ${what}`, { cause: failure })
}

/** A node in the room "general", stopped when the test ends. `extra` is more TOML, starting inside [nexus]. */
export async function startEdgeNode (t, name, extra = '') {
  const folder = await mkdtemp(join(tmpdir(), 'edgenode-'))
  const state = join(folder, 'state')
  const config = join(folder, 'edgenode.toml')
  const port = ++lastPort
  await writeFile(config, `
name = "${name}"
listen = "127.0.0.1:${port}"
board = "none"
[mesh]
beacon_port = 0
[nexus]
enabled = true
listen = "/ip4/127.0.0.1/tcp/0"
rooms = ["general"]
${extra}
`)
  const child = spawn(binary, ['run', '--state', state, '--config', config], { stdio: ['ignore', 'ignore', 'pipe'] })
  const exited = once(child, 'exit')
  let log = ''
  child.stderr.on('data', chunk => { log += chunk })
  const stop = () => { child.kill(); return exited }
  t.after(async () => {
    const [code] = await stop()
    await rm(folder, { recursive: true })
    if (code !== 0) throw new Error(`${name} ended with ${code}:\n${log}`)
  })

  const raw = (args, input) => new Promise((resolve, reject) => {
    const command = execFile(binary, [...args, '--state', state], { timeout: 60_000, maxBuffer: 1 << 24 },
      (error, stdout) => error ? reject(error) : resolve(stdout))
    command.stdin.on('error', () => {}).end(input)
  })
  const run = async (...args) => JSON.parse(await raw([...args, '--json']))
  const { id, addresses } = await until(`${name} listens`, async () => {
    if (child.exitCode !== null) return {}
    const status = log.includes(' is ready at ') && await run('nexus', 'status')
    return status.addresses?.length > 0 && status
  })
  if (!id) throw new Error(`${name} did not start:\n${log}`)
  return {
    id,
    folder,
    url: `http://127.0.0.1:${port}`,
    tcp: addresses.find(address => !address.includes('/ws/')),
    ws: addresses.find(address => address.includes('/ws/')),
    raw,
    run,
    stop,
    hears: content => until(`${name} hears "${content}"`, async () => (await run('room', 'read', 'general')).find(m => m.content === content)),
    members: async () => (await run('room', 'members', 'general')).map(member => member.name)
  }
}
