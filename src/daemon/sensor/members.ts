import { messageOf } from '../../core/errors.js';
import type { Member } from '../../drivers/driver.js';
import { ASLEEP, failed, type Reading } from '../../drivers/reading.js';
import { after, attempt, type Awaitable, forAll } from '../../util/awaitable.js';
import { Backoff } from '../../util/backoff.js';
import type { Journal } from '../journal.js';
import { hasPassed } from '../timing.js';
import type { SensorMonitor } from './monitor.js';
import type { PaceRequest } from './pace.js';

const LIST_MS = 4000;
/** The kernel tries for about 15 s to reach a SATA disk that has been pulled, and only then removes it. */
const LEAVING_MS = 20_000;

export interface WatchedMember {
  readonly member: Member;
  readonly monitor: SensorMonitor;
  /**
   * - `new`: it has not given a temperature yet.
   * - `proven`: it has given one, so its failure counts as a failure of the whole sensor.
   * - `left out`: it has failed without ever giving one, and that has been logged.
   */
  status: 'new' | 'proven' | 'left out';
  /** Spaces out the reads of a member that is left out. */
  readonly backoff: Backoff;
}

/** The combined reading of all members. */
export interface Summary {
  readonly reading: Reading;
  /** The member that the reading comes from. */
  readonly from?: SensorMonitor;
}

const labelOf = ({ name, sensor: { model } }: Member): string => (model ? `${name} (${model})` : name);

/**
 * The devices behind one entry, such as all disks of a kind. Each has its own health and read rate, and may
 * be hotplugged.
 */
export class Members {
  all: readonly WatchedMember[] = [];
  #listedMs = -Infinity;
  #listing = false;
  #listed: readonly Member[] | undefined;
  #problem: string | undefined;
  /** A member has been read or seen asleep, which shows that the driver or tool for reading them works. */
  #anyAnswered = false;

  constructor(
    private readonly list: () => Awaitable<readonly Member[]>,
    private readonly watch: (member: Member) => SensorMonitor,
    private readonly log: Journal['log'],
  ) {}

  /** The hottest member that reads well. */
  get hottest(): SensorMonitor | undefined {
    let hottest: SensorMonitor | undefined;
    for (const { monitor } of this.all)
      if (monitor.reading.state === 'ok' && monitor.reading.temp > (hottest?.lastTemp ?? -Infinity))
        hottest = monitor;
    return hottest;
  }

  /** The shortest read interval that any member needs. */
  paceMs(request: PaceRequest): number {
    let leastMs = Infinity;
    for (const { monitor, status } of this.all)
      if (status !== 'left out') leastMs = Math.min(leastMs, monitor.paceMs(request));
    return leastMs;
  }

  sample(nowMs: number, request: PaceRequest | undefined, readsActivity: boolean): Awaitable<void> {
    return after(this.#refresh(nowMs), () =>
      forAll(this.all, ({ monitor, status, backoff }) => {
        monitor.readsActivity = readsActivity;
        if (status === 'left out') {
          if (!hasPassed(0, backoff.dueMs(), nowMs)) return;
          backoff.failed(nowMs);
        }
        return monitor.sample(nowMs, request);
      }),
    );
  }

  /**
   * Undefined while there is no result yet. `hasFailed` says that the whole sensor has failed, or has not
   * been read yet.
   */
  summarize(nowMs: number, hasFailed: boolean): Summary | undefined {
    if (this.#problem !== undefined) return { reading: failed('absent', this.#problem) };
    let hottest: SensorMonitor | undefined;
    let lost: WatchedMember | undefined;
    for (const watched of this.all) {
      const { monitor } = watched;
      monitor.review(nowMs);
      this.#updateStatus(watched, nowMs);
      if (watched.status !== 'proven' || monitor.reading.state === 'asleep') continue;
      if (hasFailedForGood(monitor, nowMs)) lost ??= watched;
      // A member that has only just failed may have been unplugged, so its last good reading is still used.
      else if ((monitor.lastGood?.temp ?? -Infinity) > (hottest?.lastGood?.temp ?? -Infinity))
        hottest = monitor;
    }
    if (!this.#anyAnswered)
      lost = this.all.find(
        ({ status, monitor }) => status === 'left out' || (hasFailed && monitor.readAtMs > -Infinity),
      );
    if (lost?.monitor.reading.state === 'failed') {
      const { cause, detail } = lost.monitor.reading;
      return { reading: failed(cause, `${labelOf(lost.member)}: ${detail}`), from: lost.monitor };
    }
    if (hottest?.lastGood)
      return {
        reading: { state: 'ok', temp: hottest.lastGood.temp, atMs: hottest.lastGood.atMs },
        from: hottest,
      };
    return this.#listed && (this.#anyAnswered || this.all.length === 0) ? { reading: ASLEEP } : undefined;
  }

  #updateStatus(watched: WatchedMember, nowMs: number): void {
    const { member, monitor, status } = watched;
    const { reading } = monitor;
    this.#anyAnswered ||= reading.state !== 'failed';
    if (reading.state === 'ok' && status !== 'proven') {
      watched.status = 'proven';
      this.log('info', `${labelOf(member)} is watched`);
    } else if (reading.state === 'failed' && status === 'new' && hasFailedForGood(monitor, nowMs)) {
      watched.status = 'left out';
      this.log('warning', `${labelOf(member)} is left out until it gives a temperature: ${reading.detail}`);
    }
  }

  #refresh(nowMs: number): Awaitable<void> {
    if (this.#listing || !hasPassed(LIST_MS, this.#listedMs, nowMs)) return;
    this.#listing = true;
    this.#listedMs = nowMs;
    return attempt(
      () => after(this.list(), (members) => this.#follow(members)),
      (error) => {
        this.#listing = false;
        this.#problem = messageOf(error);
      },
    );
  }

  #follow(members: readonly Member[]): void {
    this.#listing = false;
    this.#problem = undefined;
    if (members === this.#listed) return;
    this.#listed = members;
    for (const { member } of this.all)
      if (!members.includes(member)) this.log('info', `${labelOf(member)} has gone`);
    this.all = members.map(
      (member) =>
        this.all.find((known) => known.member === member) ?? {
          member,
          monitor: this.watch(member),
          status: 'new',
          backoff: new Backoff(LEAVING_MS),
        },
    );
  }
}

function hasFailedForGood({ reading, failedSinceMs = Infinity }: SensorMonitor, nowMs: number): boolean {
  return reading.state === 'failed' && hasPassed(LEAVING_MS, failedSinceMs, nowMs);
}
