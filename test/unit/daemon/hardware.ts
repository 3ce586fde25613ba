import { SelectorError } from '../../../src/drivers/driver.js';
import { ASLEEP, ok } from '../../../src/drivers/reading.js';

export class Probe {
  /** °C, `asleep`, an error to throw, or a function that gives a reading. */
  value: unknown = 50;
  reads = 0;

  read() {
    this.reads++;
    const { value } = this;
    if (value instanceof Error) throw value;
    if (typeof value === 'function') return value();
    return value === 'asleep' ? ASLEEP : ok((value as number) * 1000);
  }
}

export type Call = 'find' | 'take' | 'set' | 'report' | 'keepAlive' | 'handBack';

/** The enable file of one or more fans. */
interface Switch {
  readonly id?: string;
  readonly fans: Fan[];
  automatic: boolean;
}

/** An output and its driver, which does as the pwm driver does. A limit is `automatic` while it is lifted. */
export class Fan {
  duty = 77;
  present = true;
  /** It takes a duty. */
  writable = true;
  /** Its automatic mode takes it back. */
  returnable = true;
  /** Every hand-back fails. */
  jammed = false;
  /** The guardian can hand it back without `restore`. */
  hasPlainWrites = true;
  hasTach: boolean | undefined;
  levels: number[] | undefined;
  reportMs: number | undefined;
  writeMs: number | undefined;
  keepAlive: ((duty: number) => unknown) | undefined;
  /** How many milliseconds a call takes. One that is not listed is synchronous. */
  delays: Partial<Record<Call, number>> = {};
  /** How many duties were set, how many writes of any kind were tried, and how many of those were refused. */
  writes = 0;
  touches = 0;
  refusals = 0;
  rpm: (duty: number) => number | undefined = () => undefined;
  switch: Switch = { fans: [this], automatic: true };

  constructor(public id: string) {}

  get automatic() {
    return this.switch.automatic;
  }

  set automatic(automatic: boolean) {
    this.switch.automatic = automatic;
  }

  shareSwitchWith(other: Fan) {
    this.switch = other.switch = { id: `switch of ${this.id}`, fans: [this, other], automatic: true };
  }

  find() {
    this.#reach();
    const { id, duty, automatic, hasTach, levels } = this;
    return {
      id,
      where: id,
      group: this.switch.id,
      switchesOthers: this.switch.fans.length > 1,
      duty,
      hasTach,
      levels,
      saved: { id, duty, automatic },
    };
  }

  take(held: ReadonlySet<string>) {
    this.#touch();
    this.automatic = false;
    for (const other of this.switch.fans)
      if (other !== this && !held.has(other.id) && other.writable) other.duty = 255;
  }

  set(duty: number) {
    this.#touch();
    if (this.automatic || !this.writable) this.#refuse('refused');
    this.duty = duty;
    this.writes++;
  }

  report() {
    this.#reach();
    return {
      lost: this.automatic ? 'it is automatic' : undefined,
      duty: this.duty,
      rpm: this.rpm(this.duty),
    };
  }

  handBack(saved, mode: string | number = 'found') {
    this.#touch();
    if (this.jammed) this.#refuse('jammed');
    const fixed = { full: 255 }[mode] ?? (typeof mode === 'number' ? mode : undefined);
    const restores = fixed === undefined && (saved.automatic ? this.returnable : mode === 'found');
    if (!this.writable && !(restores && saved.automatic)) this.#refuse('refused');
    this.automatic = restores && saved.automatic;
    this.duty = restores ? saved.duty : (fixed ?? 255);
    return restores ? 'restored' : 'full';
  }

  toString() {
    return `${this.duty} ${this.automatic ? 'automatic' : 'manual'}`;
  }

  #reach() {
    if (!this.present) throw new SelectorError('absent', 'gone');
  }

  #refuse(why: string) {
    this.refusals++;
    throw new Error(why);
  }

  #touch() {
    this.#reach();
    this.touches++;
  }
}
