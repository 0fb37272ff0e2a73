// Real nodes as processes on loopback, and a scripted model server for them to ask.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { promisify } from 'node:util';

/** Generous, because it only ever delays a failure. */
export const PATIENCE = 60_000;

let nextPort = 20_000;

export const freePort = () => nextPort++;

export async function until(what, condition) {
  for (const deadline = performance.now() + PATIENCE; performance.now() < deadline; await pause(100)) {
    const result = await Promise.resolve().then(condition).catch(() => false);
    if (result) return result;
  }
  throw new Error(`Gave up waiting until ${what}.`);
}

export class EdgeNode {
  #folder = mkdtempSync(join(tmpdir(), 'edgenode-console-'));
  #process;
  log = '';

  /** Nodes with the same beacon port find each other. */
  constructor(name, beaconPort, ...settings) {
    this.name = name;
    const lines = [`name = ${JSON.stringify(name)}`, `listen = "127.0.0.1:${freePort()}"`, `mesh.beacon_port = ${beaconPort}`, ...settings];
    writeFileSync(join(this.#folder, 'edgenode.toml'), lines.join('\n'));
  }

  async start() {
    this.#process = spawn(process.env.EDGENODE, ['run', '--state', this.#folder]);
    for (const output of [this.#process.stdout, this.#process.stderr]) output.on('data', text => { this.log += text; });
    this.log = '';
    await until(`${this.name} is ready`, () => this.log.includes('is ready') || this.#process.exitCode !== null);
    this.id = (await this.run('status').catch(() => Promise.reject(new Error(this.log)))).id;
    return this;
  }

  async run(...command) {
    const { stdout } = await promisify(execFile)(process.env.EDGENODE, ['--state', this.#folder, '--json', ...command], { timeout: PATIENCE });
    return JSON.parse(stdout);
  }

  /** A figure of /proc/PID/status, in KiB. */
  memory(field) {
    return Number(readFileSync(`/proc/${this.#process.pid}/status`, 'utf8').split(`${field}:`)[1].trim().split(' ')[0]);
  }

  async stop() {
    if (this.#process?.exitCode !== null || this.#process.signalCode) return;
    this.#process.kill();
    await once(this.#process, 'exit');
  }

  async remove() {
    await this.stop();
    rmSync(this.#folder, { recursive: true });
  }
}

/** Answers every question with `first`, and with `rest` once finish() has been called. */
export async function modelServer(first, rest) {
  let finish;
  const finished = new Promise(resolve => { finish = resolve; });
  const server = createServer(async (request, response) => {
    const chunk = (delta, reason = null) => response.write(`data: ${JSON.stringify({ choices: [{ index: 0, delta, finish_reason: reason }] })}\n\n`);
    if (request.url === '/v1/models') return response.end(JSON.stringify({ data: [{ id: 'scripted' }] }));
    if (request.url !== '/v1/chat/completions') return response.writeHead(404).end();
    response.setHeader('Content-Type', 'text/event-stream');
    chunk({ content: first });
    await finished;
    chunk({ content: rest }, 'stop');
    return response.end('data: [DONE]\n\n');
  });
  await once(server.listen(freePort(), '127.0.0.1').unref(), 'listening');
  return { url: `http://127.0.0.1:${server.address().port}/v1`, finish };
}
