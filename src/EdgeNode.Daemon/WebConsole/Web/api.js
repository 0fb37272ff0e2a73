// The local API, as the command line uses it.

const TOKEN = 'edgenode-session';

export class Refusal extends Error {
  constructor({ error, message }) {
    super(message);
    this.code = error;
  }
}

const lost = error => (error.name === 'AbortError' ? error : new Refusal({ error: 'offline', message: 'The node does not answer.' }));

export async function send(method, path, body, signal) {
  const headers = { 'X-EdgeNode-Console': localStorage.getItem(TOKEN) ?? '-' };
  const payload = body === undefined || body instanceof Blob ? body : JSON.stringify(body);
  const response = await fetch(path, { method, headers, body: payload, signal }).catch(error => Promise.reject(lost(error)));
  if (response.ok) return response;
  const refusal = new Refusal(await response.json().catch(() => ({ error: 'internal_error', message: 'The node failed. Its log has the cause.' })));
  if (refusal.code === 'signed_out') dispatchEvent(new Event('signed-out'));
  throw refusal;
}

export const route = (path, query) => `/v1/${path}${query ? `?${new URLSearchParams(query)}` : ''}`;

export const get = async (path, query) => (await send('GET', route(path, query))).json();

export const post = async (path, body = {}) => (await send('POST', route(path), body)).json();

export const call = async (node, name, input) => (await post('call', { node, capability: name, input })).output;

/** A line is cut short only when a refusal follows it. */
function parseWhole(line) {
  try {
    return [JSON.parse(line)];
  } catch {
    return [];
  }
}

/** The values of a stream as they come. A refusal is its last line. */
export async function* lines(method, path, body, signal) {
  const reader = (await send(method, path, body, signal)).body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = '';
  for (;;) {
    const { done, value } = await reader.read().catch(error => Promise.reject(lost(error)));
    if (done) return;
    const whole = (rest + value).split('\n');
    rest = whole.pop();
    for (const item of whole.flatMap(parseWhole)) {
      if (item.error && item.message && Object.keys(item).length === 2) throw new Refusal(item);
      yield item;
    }
  }
}

export async function all(path, query) {
  const items = [];
  for await (const item of lines('GET', route(path, query))) items.push(item);
  return items;
}

export const session = async () => (await send('GET', '/session')).json();

export async function signIn(proof) {
  const { token } = await (await send('POST', '/session', proof)).json();
  if (token) localStorage.setItem(TOKEN, token);
}

export async function signOut() {
  await send('DELETE', '/session');
  localStorage.removeItem(TOKEN);
}
