import * as v from 'valibot';
import { described } from '../../util/described.js';
import { clamp } from '../../util/clamp.js';
import { percentOf } from '../../util/duty.js';
import {
  type Cooler,
  type CoolerDriver,
  type CoolerReport,
  type Deviation,
  fixedDuty,
  type FoundCooler,
  type ReleaseMode,
  SelectorError,
  staysManual,
} from '../driver.js';
import type { Machine } from '../machine.js';
import {
  busIdOf,
  canSleep,
  gpuOption,
  hasLeftDriver,
  isAsleep,
  listNvidiaCards,
} from '../support/nvidia/cards.js';
import { chooseGpu, shareGpus } from '../support/nvidia/gpus.js';
import { hasStatus, NVML } from '../support/nvidia/nvml-codes.js';
import type { CardFans, FanState } from '../support/nvidia/nvml-library.js';
import { Nvml } from '../support/nvidia/nvml.js';
import { overlapIn } from '../support/overlap.js';
import { dutyOfPercent, fanLevelsFrom, levelsFrom } from '../support/percent-fans.js';

/** The percent that manual mode allows on most cards. */
const USUAL_RANGE = [30, 100] as const;
/** Above the first temperature no card's driver stops its fans. Below the second, most do. */
const WARM_CELSIUS = 55;
const COOL_CELSIUS = 50;
/** We take the fans back only if the driver runs them this many percent above their manual minimum. */
const AUDIBLE_PERCENT = 5;

const FAN = 'fans count from 0: write a number, or leave this out for all of them';
const fanNumber = v.pipe(v.number(FAN), v.integer(FAN), v.minValue(0, FAN));
const options = v.object({
  gpu: gpuOption,
  fan: described(v.optional(fanNumber), 'One fan of the card, from 0.', 'all'),
});
type Options = v.InferOutput<typeof options>;

const savedFans = v.object({
  busId: v.string(),
  /** Without it, all of the card's fans. */
  fan: v.optional(fanNumber),
  /** The fans may be in manual mode. If not, the hand-back has nothing to do, and need not wake the card. */
  touched: v.boolean(),
});
type Saved = v.InferOutput<typeof savedFans>;
type FanAddress = Pick<Saved, 'busId' | 'fan'>;

interface Fans {
  readonly states: readonly (FanState & { readonly number: number })[];
  readonly least: number;
  readonly most: number;
  readonly celsius: number | undefined;
}

const idOf = ({ busId, fan }: FanAddress): string => `nvidia:${busId}:${fan ?? 'all'}`;

async function readFans(machine: Machine, { busId, fan }: FanAddress): Promise<Fans> {
  const { fans, range, celsius } = await Nvml.of(machine)
    .call('readFans', busId)
    .catch((error: unknown): CardFans => {
      if (hasStatus(error, NVML.notSupported)) return { fans: [] };
      if (!hasStatus(error, NVML.notFound)) throw error;
      throw new SelectorError(
        'absent',
        `NVIDIA's driver has no card at ${busId}: see \`nvidia-smi -L\``,
        'gpu',
      );
    });
  const why = "a laptop's belong to its firmware, and a server's card has none";
  if (fans.length === 0)
    throw new SelectorError('absent', `the card at ${busId} has no fan that NVML can set: ${why}`);
  if (fan !== undefined && fan >= fans.length)
    throw new SelectorError(
      'absent',
      `the card at ${busId} has no fan ${fan}: use 0 to ${fans.length - 1}`,
      'fan',
    );
  const [least, most] = range && range[0] < range[1] ? range : USUAL_RANGE;
  const all = fans.map((state, number) => ({ ...state, number }));
  return { states: all.filter(({ number }) => (fan ?? number) === number), least, most, celsius };
}

const fastestPercent = ({ states }: Fans): number => Math.max(...states.map(({ percent = 0 }) => percent));

class NvidiaFans implements Cooler<Saved> {
  readonly #gpus;
  #saved: Saved = { busId: '', touched: false };
  #update: (saved: Saved) => void = () => {};
  /** The fans' state at the last read. Undefined if the card has been asleep since the start. */
  #fans: Fans | undefined;
  /** The percent that was last set, or `driver` for automatic mode. Undefined until the card is awake. */
  #applied: number | 'driver' | undefined;

  constructor(
    private readonly options: Options,
    private readonly machine: Machine,
  ) {
    this.#gpus = shareGpus(machine);
  }

  async find(): Promise<FoundCooler<Saved>> {
    const address = { busId: await this.#busId(), fan: this.options.fan };
    if (!(await isAsleep(this.machine, address.busId))) this.#fans = await readFans(this.machine, address);
    const fans = this.#fans;
    this.#saved = { ...address, touched: fans?.states.some(({ manual }) => manual) ?? false };
    return {
      id: idOf(address),
      where: `${address.fan === undefined ? 'the fans' : `fan ${address.fan}`} of NVIDIA card ${address.busId}`,
      saved: this.#saved,
      duty: fans && dutyOfPercent(Math.min(fastestPercent(fans), 100)),
      hasTach: fans?.states.every(({ rpm }) => rpm !== undefined),
      levels: fans && levelsFrom(fans.least, true),
      whyNotMeasured: 'NVIDIA reports only the speed that it intends, and the card tells its own least duty',
    };
  }

  take(held: ReadonlySet<string>, saved: Saved, update: (saved: Saved) => void): void {
    const overlap = overlapIn(held, idOf(saved));
    if (overlap) {
      // Our hand-back must not release a fan that the other cooler controls.
      update({ ...saved, touched: false });
      throw new Error(overlap);
    }
    this.#saved = saved;
    this.#update = update;
    this.#applied = undefined;
  }

  async set(duty: number): Promise<void> {
    this.#applied = undefined;
    if (await isAsleep(this.machine, this.#saved.busId)) return;
    const fans = (this.#fans ??= await readFans(this.machine, this.#saved));
    await this.#apply(fans, duty === 0 ? 'driver' : clamp(percentOf(duty), fans.least, fans.most));
  }

  async report(duty: number): Promise<CoolerReport> {
    if (await this.#isLeftToSleep()) return {};
    const applied = this.#applied;
    const fans = (this.#fans = await readFans(this.machine, this.#saved));
    const slowest = Math.min(...fans.states.map(({ rpm = NaN }) => rpm));
    // NVML reports the intended speed and not a measured one, so a 0 must never be taken for a stall.
    const rpm = slowest > 0 || (slowest === 0 && duty === 0) ? slowest : undefined;
    if (applied === undefined || applied !== this.#applied) return { rpm };
    const inWrongMode = fans.states.find(({ manual }) => manual === (applied === 'driver'));
    if (inWrongMode)
      return {
        rpm,
        lost: `fan ${inWrongMode.number} is in ${inWrongMode.manual ? 'manual' : 'automatic'} mode`,
      };
    if (duty === 0) return { rpm, deviation: deviationAtZero(fans, applied) };
    const other = fans.states.find(({ targetPercent = applied }) => targetPercent !== applied)?.targetPercent;
    return { rpm, duty: other === undefined ? duty : dutyOfPercent(other) };
  }

  /**
   * At a duty of 0, the driver gets the fans only while the card is cool enough to stop them. On a warm card the
   * manual minimum is quieter.
   */
  async keepAlive(duty: number): Promise<void> {
    const fans = this.#fans;
    if (this.#applied === undefined || !fans) return this.set(duty);
    if (duty > 0 || fans.celsius === undefined || (await isAsleep(this.machine, this.#saved.busId))) return;
    const isLoud = fans.celsius >= WARM_CELSIUS && fastestPercent(fans) > fans.least + AUDIBLE_PERCENT;
    if (this.#applied === 'driver' && isLoud) await this.#apply(fans, fans.least);
    else if (this.#applied !== 'driver' && fans.celsius < COOL_CELSIUS) await this.#apply(fans, 'driver');
  }

  async #apply({ states }: Fans, wanted: number | 'driver'): Promise<void> {
    const nvml = Nvml.of(this.machine);
    const { busId } = this.#saved;
    this.#applied = undefined;
    if (wanted !== 'driver' || states.some(({ manual }) => manual)) this.#noteTouched(true);
    for (const { number } of this.#saved.touched ? states : [])
      if (wanted !== 'driver') await nvml.call('setFan', busId, number, wanted);
      else if (!(await nvml.call('releaseFan', busId, number)))
        throw new Error(`NVIDIA's driver does not take fan ${number} back`);
    this.#noteTouched(wanted !== 'driver');
    this.#applied = wanted;
  }

  #noteTouched(touched: boolean): void {
    if (touched !== this.#saved.touched) this.#update((this.#saved = { ...this.#saved, touched }));
  }

  async #isLeftToSleep(): Promise<boolean> {
    const { busId } = this.#saved;
    if (await isAsleep(this.machine, busId)) return true;
    if (!(await canSleep(this.machine, busId))) return false;
    return (await this.#gpus()).some((gpu) => gpu.busId === busId && gpu.leftToSleep);
  }

  async #busId(): Promise<string> {
    const { gpu } = this.options;
    const [only, second] = gpu === undefined ? await listNvidiaCards(this.machine) : [busIdOf(gpu)];
    const busId = (second ? undefined : only) ?? chooseGpu(await this.#gpus(), gpu)?.busId;
    if (busId) return busId;
    throw new SelectorError('absent', 'a card that sleeps cannot tell its UUID: use its PCI bus id', 'gpu');
  }
}

function deviationAtZero(fans: Fans, applied: number | 'driver'): Deviation {
  if (applied !== 'driver')
    return { why: 'at its least speed, as the driver would run it faster', duty: dutyOfPercent(applied) };
  const percent = Math.min(fastestPercent(fans), 100);
  const what = percent > 0 ? `runs it at ${percent} %` : 'keeps it standing';
  return { why: `the driver ${what}`, duty: dutyOfPercent(percent) };
}

async function handBack(saved: Saved, release: ReleaseMode, machine: Machine): Promise<'restored' | 'full'> {
  if (!saved.touched && !staysManual(release)) return 'restored';
  if (await hasLeftDriver(machine, saved.busId))
    throw new SelectorError('absent', `the card at ${saved.busId} is no longer under NVIDIA's driver`, 'gpu');
  const nvml = Nvml.of(machine);
  nvml.retryAtOnce();
  const { states, least, most } = await readFans(machine, saved);
  const percent = clamp(percentOf(fixedDuty(release)) || most, least, most);
  // If one fan fails, the others are still handed back.
  const released = await Promise.all(
    states.map(async ({ number }) => {
      if (!staysManual(release) && (await nvml.call('releaseFan', saved.busId, number).catch(() => false)))
        return true;
      await nvml.call('setFan', saved.busId, number, percent);
      return false;
    }),
  );
  return released.every(Boolean) ? 'restored' : 'full';
}

/** The fans of an NVIDIA card, through NVML. A duty of 0 gives them to the driver, which alone can stop them. */
export const nvidiaFans: CoolerDriver<Options, Saved> = {
  options,
  kind: () => 'fan',
  levels: () => levelsFrom(USUAL_RANGE[0], true),
  traits: ({ gpu }) => ({
    selects: { by: 'gpu', gpu },
    drivesOnlyFans: true,
    usualPart: 'gpu',
    fanLevels: fanLevelsFrom(USUAL_RANGE[0], 0),
  }),
  open: (selector, { machine }) => new NvidiaFans(selector, machine),
  saved: savedFans,
  isRegulated: () => true,
  handBack,
};
