import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import * as v from 'valibot';
import { described } from '../../../util/described.js';
import { clamp } from '../../../util/clamp.js';
import { percentOf } from '../../../util/duty.js';
import {
  type Cooler,
  type CoolerDriver,
  type CoolerReport,
  fixedDuty,
  type FoundCooler,
  type PlainWrite,
  type ReleaseMode,
  SelectorError,
  staysFixed,
} from '../../driver.js';
import type { Machine } from '../../machine.js';
import { CardRest } from '../../support/sysfs/card-rest.js';
import { readText, tryInteger } from '../../support/sysfs/files.js';
import {
  ambiguous,
  type Chip,
  chipOptions,
  matchChips,
  steadyDevice,
  watchSleep,
} from '../../support/sysfs/hwmon-chips.js';
import { dutyOfPercent, fanLevelsFrom, levelsFrom } from '../../support/percent-fans.js';
import {
  curvePath,
  type FanCurve,
  flatPoints,
  linesFor,
  parseCurve,
  type Points,
  pointsSchema,
  readCurve,
  readSetting,
  requireOverdrive,
  RESET,
  resetCurve,
  writeCurve,
} from './fan-curve.js';

const USUAL_LEAST_PERCENT = 30;
/** Each commit makes the card stutter. */
const WRITE_MS = 10_000;
/** Under zero RPM, the fan starts some degrees above its stop temperature. Not every kernel reports that temperature. */
const USUAL_STOP_CELSIUS = 65;
const START_ABOVE_STOP = 15;
const JUNCTION = 'temp2_input';

const options = v.object({
  device: described(chipOptions.device, "The card's PCI address.", 'the only one'),
});
type Options = v.InferOutput<typeof options>;

const rangeSchema = v.tuple([v.number(), v.number()]);
const savedCard = v.object({
  device: v.string(),
  /** Null while the card has been asleep all along, and so has never been written. */
  curve: v.nullable(v.object({ points: pointsSchema, celsius: rangeSchema, percent: rangeSchema })),
});
interface Saved {
  readonly device: string;
  readonly curve: FanCurve | null;
}

async function findCard(machine: Machine, device: string | undefined): Promise<Chip> {
  const chips = await matchChips(machine, { chip: 'amdgpu', device: device || undefined });
  // Graphics that are part of the processor have a chip too.
  const cards = chips.filter(({ files }) => files.some((file) => /^(fan|pwm)1/.test(file)));
  if (cards.length > 1) throw ambiguous(cards, 'a fan');
  if (cards[0]) return cards[0];
  throw new SelectorError('absent', 'the amdgpu chip has no fan: remove this cooler', 'device');
}

/** Where no file says otherwise, the firmware stops the fan of a cool card whatever the curve says. */
const hasZeroRpm = async (chip: Chip): Promise<boolean> =>
  (await readSetting(chip, 'fan_zero_rpm_enable')) !== 0;

async function isStoppedByZeroRpm(chip: Chip): Promise<boolean> {
  if (!(await hasZeroRpm(chip))) return false;
  const stop = (await readSetting(chip, 'fan_zero_rpm_stop_temperature')) || USUAL_STOP_CELSIUS;
  return ((await tryInteger(join(chip.folder, JUNCTION))) ?? 0) < (stop + START_ABOVE_STOP) * 1000;
}

/**
 * Whether the curve is one to restore. A flat curve is a fixed duty that some program left, and all zeros mean
 * automatic mode.
 */
const isOwnersCurve = ({ points }: FanCurve): boolean =>
  new Set(points.map(([, percent]) => percent)).size > 1;

const pointsAt = (curve: FanCurve, duty: number): Points =>
  flatPoints(curve, clamp(percentOf(duty), ...curve.percent));

class RadeonFan implements Cooler<Saved> {
  readonly writeMs = WRITE_MS;
  #found: { readonly chip: Chip; readonly asleep: ReturnType<typeof watchSleep> } | undefined;
  #rest: CardRest | undefined;
  #saved: Saved = { device: '', curve: null };
  #update: (saved: Saved) => void = () => {};
  /** The curve that was last written. Undefined during a write, and while a write waits for the card to wake. */
  #written: Points | undefined;

  constructor(
    private readonly options: Options,
    private readonly machine: Machine,
  ) {}

  get isResting(): boolean {
    return this.#rest?.isResting ?? false;
  }

  async find(): Promise<FoundCooler<Saved>> {
    const chip = await findCard(this.machine, this.options.device);
    await requireOverdrive(this.machine, chip);
    const asleep = watchSleep(this.machine, chip);
    const curve = (await asleep()) ? null : await readCurve(chip);
    const canStop = !curve || (await hasZeroRpm(chip));
    const device = steadyDevice(chip.device);
    this.#found = { chip, asleep };
    this.#rest = CardRest.of(this.machine, chip);
    return {
      id: `radeon:${device}`,
      where: curvePath(chip),
      saved: { device, curve },
      duty: curve ? await tryInteger(join(chip.folder, 'pwm1')) : undefined,
      hasTach: chip.files.includes('fan1_input'),
      hasFan: true,
      levels: curve ? levelsFrom(curve.percent[0], canStop) : undefined,
      whyNotMeasured: canStop
        ? 'zero RPM keeps it standing while the card is cool, and the card tells its own least duty'
        : undefined,
    };
  }

  take(_: ReadonlySet<string>, saved: Saved, update: (saved: Saved) => void): void {
    this.#saved = saved;
    this.#update = update;
    this.#written = undefined;
  }

  async set(duty: number): Promise<void> {
    const before = this.#written;
    this.#written = undefined;
    if (!this.#found || (await this.#found.asleep())) return;
    const { chip } = this.#found;
    await this.#rest?.noteUse();
    const curve = this.#saved.curve ?? (await readCurve(chip));
    if (!this.#saved.curve) this.#update((this.#saved = { ...this.#saved, curve }));
    const points = pointsAt(curve, duty);
    if (!isDeepStrictEqual(points, before)) await writeCurve(chip, points);
    this.#written = points;
  }

  async report(duty: number): Promise<CoolerReport> {
    if (!this.#found || (await this.#found.asleep())) return {};
    const { chip } = this.#found;
    await this.#rest?.noteUse();
    const written = this.#written;
    const shown = await shownPoints(chip);
    if (written && written === this.#written && shown && !isDeepStrictEqual(shown, written))
      return { lost: 'its fan curve has been changed' };
    const rpm = await tryInteger(join(chip.folder, 'fan1_input'));
    if (rpm === 0 && duty > 0 && (await isStoppedByZeroRpm(chip)))
      return { deviation: { why: 'zero RPM keeps it standing while the card is cool', duty: 0 } };
    const least = written?.[0]?.[1];
    if (!rpm || duty > 0 || least === undefined) return { rpm };
    return {
      rpm,
      deviation: { why: 'at its least speed, until the card stops it', duty: dutyOfPercent(least) },
    };
  }

  async keepAlive(duty: number): Promise<void> {
    if (!this.#written) await this.set(duty);
  }

  guardianWrites({ curve }: Saved, release: ReleaseMode): PlainWrite[] {
    if (!this.#found || !curve) return [];
    const path = curvePath(this.#found.chip);
    return (staysFixed(release) ? linesFor(pointsAt(curve, fixedDuty(release))) : [RESET]).map((text) => ({
      path,
      text,
    }));
  }
}

async function shownPoints(chip: Chip): Promise<Points | undefined> {
  return parseCurve(await readText(curvePath(chip)))?.points;
}

async function apply(chip: Chip, points: Points): Promise<void> {
  await writeCurve(chip, points);
  if (!isDeepStrictEqual((await shownPoints(chip)) ?? points, points))
    throw new Error(`${curvePath(chip)} does not show the curve that was written`);
}

/** Says whether the firmware regulates the fan again. */
async function reset(chip: Chip, found: FanCurve): Promise<boolean> {
  await resetCurve(chip);
  const shown = await shownPoints(chip);
  if (shown && isOwnersCurve(found) && !isDeepStrictEqual(shown, found.points))
    return apply(chip, found.points).then(
      () => true,
      () => reset(chip, { ...found, points: [] }),
    );
  const percent = shown?.[0]?.[1];
  return !percent || !isDeepStrictEqual(shown, flatPoints({ ...found, points: shown ?? [] }, percent));
}

async function handBack(saved: Saved, release: ReleaseMode, machine: Machine): Promise<'restored' | 'full'> {
  if (!saved.curve && !staysFixed(release)) return 'restored';
  const chip = await findCard(machine, saved.device);
  const curve =
    saved.curve ??
    (await readCurve(chip).catch(async (error: unknown) => {
      if (!(await watchSleep(machine, chip)())) throw error;
    }));
  // The card has been asleep since the start and was never written, so its firmware still controls the fan.
  if (!curve) return 'restored';
  if (!staysFixed(release) && (await reset(chip, curve).catch(() => false))) return 'restored';
  await apply(chip, pointsAt(curve, fixedDuty(release)));
  return 'full';
}

/** The fan of a Radeon RX 7000 or later, which obeys only a curve in its firmware. A duty is a flat curve. */
export const radeon: CoolerDriver<Options, Saved> = {
  options,
  kind: () => 'fan',
  levels: () => levelsFrom(USUAL_LEAST_PERCENT, true),
  traits: ({ device }) => ({
    selects: { by: 'chip', chip: 'amdgpu', device: device || undefined },
    hasTach: true,
    drivesOnlyFans: true,
    usualPart: 'gpu',
    fanLevels: fanLevelsFrom(USUAL_LEAST_PERCENT, 0),
  }),
  open: (selector, { machine }) => new RadeonFan(selector, machine),
  saved: savedCard,
  isRegulated: () => true,
  handBack,
};
