// All that a client can ask of a running daemon, whether over a socket or from a server's thread.
import * as v from 'valibot';
import type { Config } from '../config/config.js';
import type { Edit } from '../config/edits/edit.js';
import { errnoOf, invalid, messageOf } from '../core/errors.js';
import type { Mode } from '../core/zone-spec.js';
import { feederOf } from '../drivers/table.js';
import type { Daemon } from './daemon.js';
import type { Editor } from './editor.js';

/** What the sockets accept. During an upgrade the client and the daemon are of different releases, so rename nothing. */
export const socketRequest = v.variant('ask', [
  v.object({ ask: v.literal('status') }),
  v.object({ ask: v.literal('profile'), name: v.nullable(v.string()) }),
  v.object({ ask: v.literal('pause'), forMs: v.number(), suspend: v.optional(v.boolean()) }),
  v.object({ ask: v.literal('resume') }),
  v.object({
    ask: v.literal('override'),
    cooler: v.string(),
    setting: v.nullable(v.object({ percent: v.number(), forMs: v.number() })),
  }),
  v.object({ ask: v.literal('dashboard') }),
  v.object({ ask: v.literal('reload') }),
]);
export type SocketRequest = v.InferOutput<typeof socketRequest>;

/** A change to the load or the faults of the demo's simulated machine. */
export interface DemoChange {
  readonly load?: string | undefined;
  readonly sensorDead?: boolean | undefined;
  readonly fanStalled?: boolean | undefined;
}

/** What the HTTP server and the MQTT client can ask for. None of it names a command or a path. */
export type ThreadRequest =
  | Extract<SocketRequest, { ask: 'profile' | 'override' }>
  | { readonly ask: 'mode'; readonly zone: string; readonly mode: Mode }
  | { readonly ask: 'push'; readonly sensor: string; readonly temp: number; readonly from: 'api' | 'broker' }
  | { readonly ask: 'save'; readonly edits: readonly Edit[]; readonly revision?: number | undefined }
  | { readonly ask: 'undo'; readonly revision?: number | undefined }
  | { readonly ask: 'preview'; readonly edits: readonly Edit[] }
  | { readonly ask: 'demo'; readonly change: DemoChange };

/** What only the process around a daemon can do. */
export interface ProcessActions {
  /** Starts the server if it is off, and returns its address. */
  readonly openDashboard?: () => Promise<string | undefined>;
  /** Reads the config again, and returns whether the new one is in force. */
  readonly reloadConfig?: () => Promise<boolean>;
}

/** What requests act on. Each transport supplies only the parts that its clients may use. */
export interface RequestTarget extends ProcessActions {
  readonly daemon: Daemon;
  readonly editor?: Editor | undefined;
  readonly changeDemo?: (change: DemoChange) => void;
}

/** The config in force, and the config that some edits would make. */
export interface Preview {
  readonly before: Config;
  readonly after: Config;
}

/** Only `dashboard` and `preview` return anything. */
export interface RequestResult {
  readonly url?: string | undefined;
  readonly preview?: Preview | undefined;
}

/** An error as plain data, since neither JSON nor a thread's port keeps an Error's code. */
export interface RequestFailure {
  readonly code: string;
  readonly message: string;
}

export const failureOf = (error: unknown): RequestFailure => ({
  code: errnoOf(error),
  message: messageOf(error),
});

function refuseIfFedByBroker({ config }: Daemon, name: string): void {
  if (config.sensors.some((sensor) => sensor.name === name && feederOf(sensor) === 'broker'))
    throw invalid(`sensor "${name}" is fed by its topic: publish the reading there`);
}

export async function handleRequest(
  target: RequestTarget,
  request: SocketRequest | ThreadRequest,
): Promise<RequestResult | void> {
  const { daemon, editor } = target;
  switch (request.ask) {
    case 'status':
      // Every answer on a socket includes the status.
      return;
    case 'profile':
      return daemon.setProfile(request.name);
    case 'mode':
      return daemon.setMode(request.zone, request.mode);
    case 'override':
      return daemon.override(request.cooler, request.setting);
    case 'pause':
      return daemon.pause(request.forMs, request.suspend);
    case 'resume':
      return daemon.resume();
    case 'push':
      if (request.from === 'api') refuseIfFedByBroker(daemon, request.sensor);
      return daemon.push(request.sensor, request.temp);
    case 'save':
      return editor?.save(daemon, request.edits, request.revision);
    case 'undo':
      return editor?.undo(daemon, request.revision);
    case 'preview':
      return { preview: editor && { before: daemon.config, after: editor.preview(request.edits) } };
    case 'demo':
      return target.changeDemo?.(request.change);
    case 'dashboard':
      return { url: await target.openDashboard?.() };
    case 'reload':
      if (!(await target.reloadConfig?.())) throw invalid('the old one stays in force, and its log says why');
  }
}
