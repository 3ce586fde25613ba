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
  /** `proven`: it has given a temperature, so its failure counts. `left out`: it has not, and the log has said so. */
  standing: 'new' | 'proven' | 'left out';
  /** One that is left out is asked ever less often. */
  readonly backoff: Backoff;
}

/** What the members say together. */
export interface Summary {
  readonly reading: Reading;
  /** The member that it comes from. */
  readonly from?: SensorMonitor;
}

const titleOf = ({ name, sensor: { model } }: Member): string => (model ? `${name} (${model})` : name);

/** The sensors that one entry stands for, each with its own health and pace. They may come and go. */
export class Members {
  all: readonly WatchedMember[] = [];
  #listedMs = -Infinity;
  #listing = false;
  #listed: readonly Member[] | undefined;
  #problem: string | undefined;
  /** One of them has been read or seen asleep, so the means to read them are there. */
  #anyAnswered = false;

  constructor(
    private readonly list: () => Awaitable<readonly Member[]>,
    private readonly watch: (member: Member) => SensorMonitor,
    private readonly log: Journal['log'],
  ) {}

  /** The hottest that reads well. */
  get hottest(): SensorMonitor | undefined {
    let hottest: SensorMonitor | undefined;
    for (const { monitor } of this.all)
      if (monitor.reading.state === 'ok' && monitor.reading.temp > (hottest?.lastTemp ?? -Infinity))
        hottest = monitor;
    return hottest;
  }

  /** How often the most pressing of them should be asked. */
  paceMs(request: PaceRequest): number {
    let leastMs = Infinity;
    for (const { monitor, standing } of this.all)
      if (standing !== 'left out') leastMs = Math.min(leastMs, monitor.paceMs(request));
    return leastMs;
  }

  sample(nowMs: number, request: PaceRequest | undefined, studied: boolean): Awaitable<void> {
    return after(this.#refresh(nowMs), () =>
      forAll(this.all, ({ monitor, standing, backoff }) => {
        monitor.studied = studied;
        if (standing === 'left out') {
          if (!hasPassed(0, backoff.dueMs(), nowMs)) return;
          backoff.failed(nowMs);
        }
        return monitor.sample(nowMs, request);
      }),
    );
  }

  /** Undefined while there is nothing new to say. `hasFailed` is true of a sensor that has yet to give a reading, too. */
  summarize(nowMs: number, hasFailed: boolean): Summary | undefined {
    if (this.#problem !== undefined) return { reading: failed('absent', this.#problem) };
    let hottest: SensorMonitor | undefined;
    let lost: WatchedMember | undefined;
    for (const watched of this.all) {
      const { monitor } = watched;
      monitor.review(nowMs);
      this.#judge(watched, nowMs);
      if (watched.standing !== 'proven' || monitor.reading.state === 'asleep') continue;
      if (hasFailedForGood(monitor, nowMs)) lost ??= watched;
      // Until then its last reading stands.
      else if ((monitor.lastGood?.temp ?? -Infinity) > (hottest?.lastGood?.temp ?? -Infinity))
        hottest = monitor;
    }
    if (!this.#anyAnswered)
      lost = this.all.find(
        ({ standing, monitor }) => standing === 'left out' || (hasFailed && monitor.readAtMs > -Infinity),
      );
    if (lost?.monitor.reading.state === 'failed') {
      const { cause, detail } = lost.monitor.reading;
      return { reading: failed(cause, `${titleOf(lost.member)}: ${detail}`), from: lost.monitor };
    }
    if (hottest?.lastGood)
      return {
        reading: { state: 'ok', temp: hottest.lastGood.temp, atMs: hottest.lastGood.atMs },
        from: hottest,
      };
    return this.#listed && (this.#anyAnswered || this.all.length === 0) ? { reading: ASLEEP } : undefined;
  }

  #judge(watched: WatchedMember, nowMs: number): void {
    const { member, monitor, standing } = watched;
    const { reading } = monitor;
    this.#anyAnswered ||= reading.state !== 'failed';
    if (reading.state === 'ok' && standing !== 'proven') {
      watched.standing = 'proven';
      this.log('info', `${titleOf(member)} is watched`);
    } else if (reading.state === 'failed' && standing === 'new' && hasFailedForGood(monitor, nowMs)) {
      watched.standing = 'left out';
      this.log('warning', `${titleOf(member)} is left out until it gives a temperature: ${reading.detail}`);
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
      if (!members.includes(member)) this.log('info', `${titleOf(member)} has gone`);
    this.all = members.map(
      (member) =>
        this.all.find((known) => known.member === member) ?? {
          member,
          monitor: this.watch(member),
          standing: 'new',
          backoff: new Backoff(LEAVING_MS),
        },
    );
  }
}

function hasFailedForGood({ reading, failedSinceMs = Infinity }: SensorMonitor, nowMs: number): boolean {
  return reading.state === 'failed' && hasPassed(LEAVING_MS, failedSinceMs, nowMs);
}
