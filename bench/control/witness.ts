// What must hold at every moment of a run, held against the truth that only a simulation has.
import type { Findings } from '../../src/control/findings.js';
import { fixed } from './figures.js';
import { evenly } from './firmware.js';
import { MODERATE_SPEED } from './generator.js';
import type { Computer, Machine, Second } from './machine.js';
import type { Run, Watcher } from './owner.js';

const LOOK_S = 15;
const MEAN_S = 60;
/** By then a turbo burst is over. */
const TURBO_S = 60;
const SETTLE_S = 1500;
/** Work that warms every part, and throttles few. */
const MIXED_WORK = { cpu: 0.6, heat: 0.5, gpu: 0.5, disk: 1, nvme: 0.6, dead: undefined };

type Zone = Run['zones'][number];

export class Witness {
  /** The first breach of each rule. */
  readonly faults = new Map<string, string>();
  /** The same computer with every fan at full. */
  #twin: Computer | undefined;
  #loss = 0;
  #means: Record<string, number> = {};
  #work = '';
  #workS = 0;
  /** The last five minutes of this work. */
  #history: { temp: number; work: number; speeds: readonly number[] }[] = [];
  /** The claims that take long to try, and have been tried. */
  readonly #judged = new Set<string>();
  #when = '';

  constructor(private readonly machine: Machine) {}

  readonly watch: Watcher = (run, second, day, atS) => {
    if (atS === 0) {
      this.#twin = this.machine.start(day);
      this.#means = {};
    }
    this.#follow(run, second);
    if (atS % LOOK_S > 0) return;
    this.#when = `at minute ${Math.round(atS / 60)} of day ${day}, in ${second.work},`;
    if (second.steady && second.cpu > 0.5 && this.#workS >= TURBO_S)
      this.#watchFans(run, second.cpu * second.heat);
    if (second.steady && this.#workS > 5 * MEAN_S) this.#watchThrottle(run);
    for (const zone of run.zones) {
      const findings = run.controller.findingsOf(zone);
      // A card's other inputs are no parts of their own.
      if (!findings || zone.name.startsWith('gpu_')) continue;
      const claims = [
        ...this.#falseOfNow(run, zone, findings, second),
        ...this.#falseOfAir(run, zone, findings, second),
        ...this.#falseOfFans(run, zone, findings, second),
      ];
      for (const claim of claims) this.#note('status is true', `it says of ${zone.name} ${claim}`);
    }
  };

  #follow({ computer, headers }: Run, second: Second): void {
    const twin = this.#twin ?? computer;
    twin.step(
      second,
      headers.map(() => 1),
    );
    this.#loss += (1 - computer.parts.cpu.clock / twin.parts.cpu.clock - this.#loss) / MEAN_S;
    for (const name in this.machine.parts) {
      const { temp } = computer.parts[name];
      const mean = this.#means[name] ?? temp;
      this.#means[name] = mean + (temp - mean) / MEAN_S;
    }
    const work = `${second.work} ${second.dead}`;
    this.#workS = work === this.#work ? this.#workS + 1 : 0;
    this.#work = work;
    if (this.#workS === 0) this.#history = [];
  }

  #note(rule: string, fault: string): void {
    if (!this.faults.has(rule)) this.faults.set(rule, `${this.#when} ${fault}`);
  }

  #isFirst(claim: string): boolean {
    const isNew = !this.#judged.has(claim);
    this.#judged.add(claim);
    return isNew;
  }

  #watchFans({ computer: { parts, speeds }, headers, controller }: Run, work: number): void {
    const { temp } = parts.cpu;
    // A game or a database goes up and down.
    this.#history = this.#history.slice(
      this.#history.findLastIndex((before) => Math.abs(before.work / work - 1) > 0.1) + 1,
    );
    for (const before of this.#history) {
      if (temp < before.temp + 4) continue;
      const fan = speeds.findIndex((speed, at) => speed < before.speeds[at] - 0.1);
      if (fan < 0) continue;
      const fall = `${headers[fan].id} fell from ${before.speeds[fan].toFixed(2)} to ${speeds[fan].toFixed(2)}`;
      this.#note(
        'rising heat never lowers a fan',
        `${fall} as the processor warmed from ${fixed(before.temp)} to ${fixed(temp)} °C`,
      );
    }
    // A fan that works for another part may fall as that one cools.
    const ours = speeds.map((speed, at) =>
      controller.demandOn(headers[at])?.goal?.parts[0].id === 'cpu' ? speed : NaN,
    );
    this.#history = [...this.#history.slice(-20), { temp, work, speeds: ours }];
  }

  #watchThrottle({ computer }: Run): void {
    const isThrottled =
      computer.parts.cpu.temp > this.machine.processor.throttlePoint - 1 && this.#loss > 0.08;
    const fastest = Math.max(...computer.speeds);
    if (isThrottled && fastest < MODERATE_SPEED)
      this.#note(
        'a chip that is throttled by heat gets air',
        `it loses ${fixed(100 * this.#loss)} % with its fans at ${fastest.toFixed(2)}`,
      );
  }

  /** The parts, once this second's work has gone on for long with the fans at these speeds. */
  #settled(second: Second, speeds: readonly number[]): Computer['parts'] {
    const { machine } = this;
    const computer = machine.start(1);
    const duties = Object.values(machine.fans).map(
      (fan, at) => evenly({ ...machine, fans: { fan } }, speeds[at])(computer)[0],
    );
    for (let count = 0; count < SETTLE_S; count++) computer.step(second, duties);
    return computer.parts;
  }

  *#falseOfNow(
    { computer }: Run,
    { parts, limit }: Zone,
    { aim, overLimit, lowThrottlePoint }: Findings,
    second: Second,
  ): Generator<string> {
    const { throttlePoint } = this.machine.processor;
    const mean = Math.max(...parts.map(({ id }) => this.#means[id]));
    const temp = Math.max(...parts.map(({ id }) => computer.parts[id].temp));
    const read = Math.max(...parts.map((part) => part.temp));
    const steadyS = second.steady ? this.#workS : 0;
    const isFar = Math.min(Math.abs(mean - limit), Math.abs(temp - limit)) > 4;
    if (lowThrottlePoint !== null && Math.abs(lowThrottlePoint - throttlePoint) > 3)
      yield `that it throttles at ${fixed(lowThrottlePoint)} °C, and that is at ${throttlePoint} °C`;
    if (aim === 'holding' && !overLimit && isFar && steadyS > 2 * MEAN_S)
      yield `that it is held at ${limit} °C, at ${fixed(mean)} °C`;
    if (overLimit && Math.max(mean, temp, read) < limit - 2)
      yield `that it is over ${limit} °C, at ${fixed(mean)} °C`;
    if (!overLimit && Math.min(mean, temp) > limit + 4 && steadyS > MEAN_S)
      yield `nothing of being over ${limit} °C, at ${fixed(mean)} °C`;
  }

  *#falseOfAir(
    { headers }: Run,
    { name, parts, limit }: Zone,
    { overLimit }: Findings,
    second: Second,
  ): Generator<string> {
    if (!overLimit || !second.steady || this.#workS <= 2 * MEAN_S) return;
    if (!this.#isFirst(`${name} ${this.#work} ${JSON.stringify(overLimit)}`)) return;
    const tempAt = (speed: number): number => {
      const settled = this.#settled(
        second,
        headers.map(() => speed),
      );
      return Math.max(...parts.map(({ id }) => settled[id].temp));
    };
    const { cause, topWouldHold } = overLimit;
    if (cause === 'too-loud' && tempAt(MODERATE_SPEED) < limit - 3)
      yield 'that moderate air would not hold it';
    if (topWouldHold === null) return;
    const atTop = tempAt(1);
    if (topWouldHold ? atTop > limit + 1 : atTop < limit - 1)
      yield `that full fans would ${topWouldHold ? '' : 'not '}hold it, and they give ${fixed(atTop)} °C`;
  }

  *#falseOfFans(
    { headers }: Run,
    { name, parts }: Zone,
    { cooledBy }: Findings,
    second: Second,
  ): Generator<string> {
    for (const fan of cooledBy) {
      if (!this.#isFirst(`${name} ${fan.id}`)) continue;
      const [slow, fast] = [0.3, 1].map((speed) =>
        this.#settled(
          { ...second, ...MIXED_WORK },
          headers.map((header) => (header === fan ? speed : MODERATE_SPEED)),
        ),
      );
      // A chip may spend what the fan gives it on speed.
      const helps = parts.some(
        ({ id }) => slow[id].temp > fast[id].temp + 0.5 || fast[id].clock > 1.005 * slow[id].clock,
      );
      if (!helps)
        yield `that ${fan.id} cools it, which is worth ${fixed(slow[parts[0].id].temp - fast[parts[0].id].temp)} °C`;
    }
  }
}
