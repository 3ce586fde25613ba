import { hostname } from 'node:os';
import { join } from 'node:path';
import type { Address } from '../config/config.js';
import { USUAL_ADDRESS } from '../config/schema/server.js';
import { messageOf } from '../core/errors.js';
import type { Daemon } from '../daemon/daemon.js';
import { Editor } from '../daemon/editor.js';
import type { MqttOptions } from '../drivers/sensors/mqtt.js';
import { feederOf } from '../drivers/table.js';
import type { DemoControls } from '../simulation/demo.js';
import { ignore } from '../util/awaitable.js';
import type { HttpSettings } from './http/settings.js';
import type { LogBuffer, LogEntry } from '../daemon/log-buffer.js';
import type { MqttSettings } from './mqtt/settings.js';
import { WorkerThread } from './worker-thread.js';
import { loadOrCreateToken } from './token.js';

export interface RemoteOptions {
  /** Overrides the config's `server.listen`. */
  readonly listen?: Address | undefined;
  /** Where the token is kept. */
  readonly stateFolder?: string | undefined;
  /** Without an editor, edits are kept in memory only. */
  readonly editor?: Editor | undefined;
  /** The last lines of the runs before this one. */
  readonly earlierLog?: readonly LogEntry[] | undefined;
  /** The folder that holds sys/ and proc/, where the parts' models are looked up. */
  readonly root?: string | undefined;
  /** A demo has its own token, and falls back to a free port if its port is in use. */
  readonly demo?: { readonly controls: DemoControls; readonly token: string } | undefined;
}

/** The HTTP server and the MQTT client of one daemon. */
export class RemoteServices {
  readonly #http: WorkerThread<HttpSettings>;
  readonly #mqtt: WorkerThread<MqttSettings>;
  #closed = false;
  /** `trippoint dashboard` has asked for the server. */
  #opened = false;

  constructor(
    private readonly daemon: Daemon,
    log: LogBuffer,
    private readonly options: RemoteOptions,
  ) {
    const target = { daemon, demo: options.demo?.controls };
    const editor = options.editor ?? new Editor();
    if (!options.editor) editor.load(daemon.config, ignore);
    this.#http = new WorkerThread(
      'the HTTP server',
      new URL('http/main.js', import.meta.url),
      { ...target, editor },
      log,
    );
    this.#mqtt = new WorkerThread('the MQTT client', new URL('mqtt/main.js', import.meta.url), target, log);
  }

  get url(): string | undefined {
    return this.#http.url;
  }

  /** Starts, restarts or stops each service to match the config. A service whose settings are unchanged keeps running. */
  async follow(): Promise<void> {
    if (this.#closed) return;
    await Promise.all([this.#http.follow(this.#httpSettings()), this.#mqtt.follow(this.#mqttSettings())]);
  }

  /** Starts the server, on the default address if none is configured, and returns its URL. */
  async open(): Promise<string | undefined> {
    this.#opened = true;
    await this.follow();
    return this.url;
  }

  async close(): Promise<void> {
    this.#closed = true;
    await Promise.all([this.#http.follow(undefined), this.#mqtt.follow(undefined)]);
  }

  #httpSettings(): HttpSettings | undefined {
    const { server } = this.daemon.config;
    const { listen: configured = server?.listen, stateFolder, demo, editor, root } = this.options;
    const listen = configured ?? (this.#opened ? USUAL_ADDRESS : undefined);
    if (!listen) return undefined;
    const tokenFile = stateFolder && join(stateFolder, 'token');
    const token = demo?.token ?? this.#token(tokenFile);
    const keepsHistory = stateFolder !== undefined && editor?.view.kept;
    return {
      listen,
      hosts: server?.hosts ?? [],
      machine: hostname(),
      token,
      tokenFile,
      root,
      anyPort: demo !== undefined || !configured,
      earlierLog: this.options.earlierLog,
      historyFile: keepsHistory ? join(stateFolder, 'history.json') : undefined,
    };
  }

  #token(file: string | undefined): string | undefined {
    const warn = (message: string): void => this.daemon.journal.log('warning', message);
    try {
      return file && loadOrCreateToken(file, warn);
    } catch (error) {
      warn(`the server has no token, so it refuses all that needs one: ${messageOf(error)}`);
      return undefined;
    }
  }

  #mqttSettings(): MqttSettings | undefined {
    const { mqtt, sensors } = this.daemon.config;
    if (!mqtt) return undefined;
    const feeds = sensors
      .filter((sensor) => feederOf(sensor) === 'broker')
      .map(({ name, options }) => ({ ...(options as MqttOptions), sensor: name }));
    return { ...mqtt, name: mqtt.name ?? hostname(), feeds };
  }
}
