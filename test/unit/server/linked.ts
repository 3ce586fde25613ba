import { Editor } from '../../../src/daemon/editor.js';
import { bridge, snapshotOf } from '../../../src/server/bridge.js';
import { DaemonLink } from '../../../src/server/daemon-link.js';
import { createApp } from '../../../src/server/http/app.js';
import { LogBuffer } from '../../../src/daemon/log-buffer.js';
import { computer, configOf } from '../daemon/rig.js';

/** A daemon on fake hardware, and the far end of its link with the HTTP app, in one thread. The token is `t`. */
export async function linked(yaml: string, store?) {
  const made = computer();
  const editor = new Editor(store);
  const written = configOf(yaml);
  const rig = { ...made, ...made.launch(editor.load(written, (message) => made.log.push(message))), editor };
  await rig.daemon.start();
  const listeners = {};
  const port = (here, there) => ({
    on: (_, listener) => (listeners[here] = listener),
    postMessage: (message) => listeners[there](structuredClone(message)),
  });
  const link = new DaemonLink(port('far', 'near'), { snapshot: snapshotOf(rig), log: new LogBuffer() });
  const leave = bridge(rig, port('near', 'far'));
  const settings = {
    listen: { host: '127.0.0.1', port: 0 },
    hosts: [],
    machine: 'm',
    token: 't',
    tokenFile: '',
  };
  const app = createApp(link, settings, new Map());
  async function send(method: string, path: string, body?: unknown, token = 't') {
    const headers = { host: 'localhost', authorization: `Bearer ${token}` };
    const response = await app.request(
      path,
      { method, body: JSON.stringify(body), headers },
      { incoming: { socket: {} } },
    );
    const isJson = response.headers.get('content-type')?.includes('json');
    return { status: response.status, json: isJson ? await response.json() : undefined };
  }
  const save = (edits: unknown, more = {}) => send('PUT', '/api/edits', { edits, ...more });
  return { ...rig, written, link, leave, send, save };
}
