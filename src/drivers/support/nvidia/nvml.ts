import type { ChildProcess } from 'node:child_process';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ignore } from '../../../util/awaitable.js';
import { Backoff } from '../../../util/backoff.js';
import type { Machine } from '../../machine.js';
import { tryRealpath } from '../sysfs/files.js';
import { isThisHost, requireStandIn } from '../tools/stand-ins.js';
import { inTurn } from '../turns.js';
import { hostHasCard } from './cards.js';
import { NVML, NvmlError } from './nvml-codes.js';
import type { NvmlLibrary } from './nvml-library.js';
import type { Method, Reply, Request } from './nvml-process.js';

const LIBRARY = 'libnvidia-ml.so.1';
const SCRIPT = fileURLToPath(new URL('nvml-process.js', import.meta.url));
/** The first call starts the card if nothing else uses it, which takes seconds. */
const TIMEOUT_MS = 8000;
/** An open library keeps NVIDIA's module from being unloaded. */
const UNUSED_MS = 60_000;
/** The bounds of the backoff for a library that fails. */
const SOONEST_RETRY_MS = 2000;
const LATEST_RETRY_MS = 60_000;
/** After these errors, the library must be restarted to find the card again. */
const STALE: readonly number[] = [NVML.uninitialized, NVML.notFound, NVML.gpuIsLost, NVML.unknown];

/** The library as a whole does not work, whichever card is asked for. */
export class NvmlOutage extends Error {}

async function libraryPath(machine: Machine): Promise<string> {
  if (await isThisHost(machine)) return LIBRARY;
  for (const folder of (process.env.LD_LIBRARY_PATH ?? '').split(':').filter(Boolean)) {
    const path = await tryRealpath(resolve(folder, LIBRARY));
    if (path) return requireStandIn(machine, path, () => hostHasCard(machine)).then(() => path);
  }
  throw new Error(`this host's ${LIBRARY} knows nothing of --root, and LD_LIBRARY_PATH has no stand-in`);
}

/**
 * Calls NVML in a process of its own, which starts at the first call. A call that hangs or crashes then
 * costs only that process, and ending it closes every handle that would keep a card awake.
 */
export class Nvml {
  #child: ChildProcess | undefined;
  #startedMs = 0;
  /**
   * A process that was killed during a call, and has not yet exited. No other is started while it is blocked on a
   * dead card.
   */
  #stuck: ChildProcess | undefined;
  #unused: NodeJS.Timeout | undefined;
  #outage: NvmlOutage | undefined;
  readonly #backoff = new Backoff(SOONEST_RETRY_MS, LATEST_RETRY_MS);

  private constructor(private readonly machine: Machine) {}

  static of(machine: Machine): Nvml {
    return machine.shared('nvml', () => new Nvml(machine));
  }

  call<M extends Method>(
    method: M,
    ...args: Parameters<NvmlLibrary[M]>
  ): Promise<ReturnType<NvmlLibrary[M]>> {
    return inTurn(this.machine, 'nvml', () => this.#call({ method, args })) as Promise<
      ReturnType<NvmlLibrary[M]>
    >;
  }

  /** Ends the process, which releases every card until the next call. */
  close(): Promise<void> {
    return inTurn(this.machine, 'nvml', () => Promise.resolve(this.#end()));
  }

  /** The next call is made even if the library has just failed. */
  retryAtOnce(): void {
    this.#backoff.hurry();
  }

  async #call(request: Request): Promise<unknown> {
    const { clock } = this.machine;
    if (this.#outage && clock.now() < this.#backoff.dueMs()) throw this.#outage;
    clearTimeout(this.#unused);
    const reply = await this.#exchange(request).catch((error: Error) => {
      throw this.#beginOutage(error.message);
    });
    if ('status' in reply && !reply.isUp) throw this.#beginOutage(reply.message);
    this.#outage = undefined;
    this.#backoff.reset();
    this.#unused = setTimeout(() => void this.close(), UNUSED_MS).unref();
    if (!('status' in reply)) return reply.value;
    if (STALE.includes(reply.status) && clock.now() - this.#startedMs >= LATEST_RETRY_MS) this.#end();
    throw new NvmlError(reply.status, reply.message);
  }

  #beginOutage(message: string): NvmlOutage {
    this.#backoff.failed(this.machine.clock.now());
    this.#end();
    return (this.#outage = new NvmlOutage(message));
  }

  async #start(): Promise<ChildProcess> {
    if (this.#stuck) throw new Error('NVML is still stuck in an earlier call: see `dmesg`');
    const { fork } = await import('node:child_process');
    const child = fork(SCRIPT, [await libraryPath(this.machine)], {
      execArgv: ['--no-opt', '--optimize-for-size'],
      // Ctrl-C must not end it before the hand-back.
      detached: true,
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    });
    child.on('error', ignore).on('exit', () => {
      if (this.#child === child) this.#child = undefined;
      if (this.#stuck === child) this.#stuck = undefined;
    });
    child.unref();
    this.#startedMs = this.machine.clock.now();
    return (this.#child = child);
  }

  async #exchange(request: Request): Promise<Reply> {
    const child = this.#child ?? (await this.#start());
    let tidy: () => void = ignore;
    return new Promise<Reply>((succeed, fail) => {
      const ended = (status: number | null, signal: string | null): void =>
        fail(new Error(`the process that runs NVML has ended (${signal ?? `exit status ${status}`})`));
      const deadline = this.machine.clock.schedule(TIMEOUT_MS, () => {
        this.#stuck = child;
        fail(new Error(`NVML gave no answer within ${TIMEOUT_MS / 1000} s: see \`dmesg\``));
      });
      tidy = () => {
        deadline.cancel();
        child.off('message', succeed).off('error', fail).off('exit', ended).channel?.unref();
      };
      child.on('message', succeed).on('error', fail).on('exit', ended).channel?.ref();
      child.send(request);
    }).finally(() => tidy());
  }

  #end(): void {
    this.#child?.kill('SIGKILL');
    this.#child = undefined;
  }
}
