import type { Reading } from '../../drivers/reading.js';
import { type Awaitable, forAll } from '../../util/awaitable.js';
import type { SensorMonitor } from './monitor.js';
import type { PaceRequest } from './pace.js';

/**
 * The inputs of a derived sensor, such as a maximum or a mean. They are looked up by name at each use, since a
 * reload may replace them.
 */
export class Inputs {
  /** Derived sensors may share inputs at any depth, so `paceMs` is cached to avoid exponential work. */
  #pace: (PaceRequest & { readonly intervalMs: number }) | undefined;

  constructor(
    private readonly derived: SensorMonitor,
    private readonly monitors: ReadonlyMap<string, SensorMonitor>,
    /** The derived reading is that of one input, as a maximum is. */
    private readonly picksOne: boolean,
  ) {}

  /** The monitors of the physical devices behind the inputs. A shared input is visited only once. */
  get leaves(): SensorMonitor[] {
    const seen = new Set(this.#all);
    for (const monitor of seen) for (const input of this.#inputsOf(monitor)) seen.add(input);
    return [...seen].filter(({ sources }) => sources.length === 0).flatMap(({ leaves }) => leaves);
  }

  /** Some input has failed, and no failed one has a last temperature, as after a reload that put that under `ignore`. */
  get haveNoLastTemp(): boolean {
    const failing = this.#all.filter(({ reading }) => reading.state === 'failed');
    return failing.length > 0 && failing.every(({ lastTemp }) => lastTemp === undefined);
  }

  /** When the earliest of their failures began. For an input that is still warming up, that is in the future. */
  get failedSinceMs(): number | undefined {
    const since = this.#all.flatMap(({ failedSinceMs }) => failedSinceMs ?? []);
    return since.length > 0 ? Math.min(...since) : undefined;
  }

  /** When the oldest of the readings that `result` is made from was taken. Infinity if there is none. */
  oldestReadMs(result: Reading): number {
    const awake = this.#all.filter(({ reading }) => reading.state === 'ok');
    const used =
      this.picksOne && result.state === 'ok'
        ? awake.filter(({ lastTemp }) => lastTemp === result.temp)
        : awake;
    return Math.min(...used.map(({ readAtMs }) => readAtMs));
  }

  /** The shortest read interval that any input needs. */
  paceMs(request: PaceRequest): number {
    if (this.#pace?.limit !== request.limit || this.#pace.usual !== request.usual) {
      const paces = this.#all.map((input) => input.paceMs(this.#requestFor(input, request)));
      this.#pace = { ...request, intervalMs: Math.min(...paces) };
    }
    return this.#pace.intervalMs;
  }

  /** To be called when their readings may have changed. */
  forgetPace(): void {
    this.#pace = undefined;
  }

  sample(nowMs: number, request: PaceRequest | undefined): Awaitable<void> {
    return forAll(this.#all, (input) => input.sample(nowMs, request && this.#requestFor(input, request)));
  }

  get #all(): SensorMonitor[] {
    return this.#inputsOf(this.derived);
  }

  #inputsOf({ sources }: SensorMonitor): SensorMonitor[] {
    return sources.flatMap((name) => this.monitors.get(name) ?? []);
  }

  /** For a sum or a mean, each input's limit is shifted so that the input has the same headroom as the result. */
  #requestFor(input: SensorMonitor, request: PaceRequest): PaceRequest {
    if (this.picksOne) return request;
    const shift = (input.lastTemp ?? -Infinity) - (this.derived.lastTemp ?? Infinity);
    return { ...request, limit: shift === -Infinity ? shift : request.limit + shift };
  }
}
