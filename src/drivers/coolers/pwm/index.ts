import { join } from 'node:path';
import * as v from 'valibot';
import { errnoOf, messageOf, ThermalError } from '../../../core/errors.js';
import { described } from '../../../util/described.js';
import { type Awaitable, ignore } from '../../../util/awaitable.js';
import { clamp } from '../../../util/clamp.js';
import { FULL_DUTY } from '../../../util/duty.js';
import { drive, type Steps, wait } from '../../../util/steps.js';
import { suggest } from '../../../util/suggest.js';
import { text } from '../../../util/units.js';
import {
  type Cooler,
  type CoolerDriver,
  type CoolerReport,
  type FoundCooler,
  type PlainWrite,
  type ReleaseMode,
  SelectorError,
} from '../../driver.js';
import type { Machine } from '../../machine.js';
import { chipQuirk } from '../../quirks.js';
import { Attribute } from '../../support/sysfs/attribute.js';
import { CardRest } from '../../support/sysfs/card-rest.js';
import { tryInteger, writeValue } from '../../support/sysfs/files.js';
import {
  type Chip,
  chipOptions,
  isInstant,
  steadyDevice,
  watchChip,
  watchSleep,
} from '../../support/sysfs/hwmon-chips.js';
import { coolingDevicesOf } from '../../support/kernel-zones/zones.js';
import { slowestFan, TachFile, type TachReading } from '../../support/sysfs/tachometers.js';
import {
  mergeChanges,
  planTakeOver,
  TakeOver,
  takeOverOption,
} from '../../support/kernel-zones/take-over.js';
import { dutyOfValue, ownRange, valueOfDuty } from './duty-scale.js';
import {
  channelsFile,
  dutyOf,
  guardianWritesFor,
  handBackPwm,
  isManual,
  isRegulated,
  MANUAL,
  type SavedPwm,
  savedPwm,
} from './hand-back.js';
import { whyOneWay } from './one-way.js';
import {
  channel,
  enableFileOf,
  fileName,
  findOutputChip,
  listOutputs,
  permits,
  usualTachOf,
} from './outputs.js';

const options = v.object({
  ...chipOptions,
  output: described(v.optional(channel('pwm'), 'pwm1'), 'The `pwmN` to set.'),
  enable: described(
    v.optional(v.pipe(text, v.toLowerCase(), fileName)),
    'The file that selects manual mode, or `none`.',
    "the output's own",
  ),
  tach: described(
    v.optional(
      v.union([
        v.array(channel('fan')),
        v.pipe(
          channel('fan'),
          v.transform((name) => [name]),
        ),
      ]),
    ),
    'One or more of `fanN`, or `none`.',
    "the output's own",
  ),
  ...takeOverOption,
});
type Options = v.InferOutput<typeof options>;

interface Files {
  readonly chip: Chip;
  readonly stillThere: (() => Promise<boolean>) | undefined;
  readonly asleep: (() => Awaitable<boolean>) | undefined;
  readonly rest: CardRest | undefined;
  readonly pwm: Attribute;
  readonly range: readonly [least: number, most: number] | undefined;
  readonly enableName: string | undefined;
  readonly enable: Attribute | undefined;
  readonly enableReadable: boolean;
  readonly tachs: readonly TachFile[];
}

/** Some drivers show full duty as mode 0, and may keep that in their cache for this long afterwards. */
const CACHED_MS = 2500;

const idOf = (chip: Chip, file: string): string => `pwm:${chip.name}:${steadyDevice(chip.device)}:${file}`;

function requireFile(chip: Chip, file: string, option: string, choices: RegExp): string {
  if (chip.files.includes(file)) return file;
  const cure = suggest(
    file,
    chip.files.filter((name) => choices.test(name)),
  );
  throw new SelectorError('absent', `"${chip.name}" has no file "${file}": ${cure}`, option);
}

function tachNames(chip: Chip, { output, tach }: Options): string[] {
  if (!tach) return [usualTachOf(output)].filter((name) => chip.files.includes(`${name}_input`));
  const named = tach.filter((name) => name !== 'none');
  for (const name of named) requireFile(chip, `${name}_input`, 'tach', /^fan\d+_input$/);
  return named;
}

function enableFile(chip: Chip, { output, enable }: Options): string | undefined {
  if (enable === undefined) return enableFileOf(chip, output);
  return enable === 'none' ? undefined : requireFile(chip, enable, 'enable', /_enable$/);
}

/** Readback may fail on a working output. Only a file that has gone is an error. */
function* readCount(file: Attribute): Steps<number | undefined> {
  try {
    const text = yield* wait(file.poll());
    return /^\s*\d+\s*$/.test(text) ? Number(text) : undefined;
  } catch (error) {
    if (['ENOENT', 'ENODEV'].includes(errnoOf(error))) throw error;
    return undefined;
  }
}

class PwmCooler implements Cooler<SavedPwm> {
  readonly reportMs: number | undefined;
  readonly writeMs: number | undefined;
  readonly turnedTachs = new Set<string>();
  /** When the output was last at full duty. Infinity while it still is. */
  #atFullMs = -Infinity;
  #found: Files | undefined;
  #takeOver: TakeOver | undefined;
  /** The card has been runtime-suspended, so it has missed writes and may have lost its mode. */
  #hasSlept = false;

  constructor(
    private readonly options: Options,
    private readonly machine: Machine,
  ) {
    ({ reportMs: this.reportMs, writeMs: this.writeMs } = chipQuirk(options.chip.toLowerCase()));
  }

  get isResting(): boolean {
    return this.#found?.rest?.isResting ?? false;
  }

  async find(): Promise<FoundCooler<SavedPwm>> {
    this.#found = undefined;
    const { output } = this.options;
    const chip = await findOutputChip(this.machine, this.options);
    if (!(await permits(chip, output, 'write')))
      throw new SelectorError(
        'absent',
        this.#withRemedy(`${output} of "${chip.name}" is read-only`),
        'output',
      );
    const attribute = (file: string): Attribute => new Attribute(join(chip.folder, file), isInstant(chip));
    const enableName = enableFile(chip, this.options);
    const files: Files = {
      chip,
      stillThere: watchChip(chip),
      asleep: chipQuirk(chip.name).sleeps ? watchSleep(this.machine, chip) : undefined,
      rest: CardRest.of(this.machine, chip),
      pwm: attribute(output),
      range: await ownRange(chip, output),
      enableName,
      enable: enableName === undefined ? undefined : attribute(enableName),
      enableReadable: enableName !== undefined && (await permits(chip, enableName, 'read')),
      tachs: tachNames(chip, this.options).map((name) => new TachFile(chip.folder, name, isInstant(chip))),
    };
    // A card that is powered down refuses a read, or else wakes.
    const isAsleep = await files.asleep?.();
    const mode = (isAsleep ? undefined : await this.#readMode(files)) ?? null;
    const duty = (isAsleep ? undefined : await tryInteger(files.pwm)) ?? null;
    const channels = await tryInteger(join(chip.folder, channelsFile(output)));
    const { hidesAbsentFan, higherWins, remedy } = chipQuirk(chip.name);
    const devices = await coolingDevicesOf(this.machine, chip, output);
    const { changes, group } = await planTakeOver(this.machine, devices, this.options.take_over, higherWins);
    this.#found = files;
    const saved = {
      chip: chip.name,
      device: steadyDevice(chip.device),
      output,
      enable: enableName ?? null,
      mode,
      duty,
      ...(channels && { channels }),
      ...(changes && { changes }),
    };
    return {
      id: idOf(chip, output),
      where: files.pwm.path,
      hasTach: files.tachs.length > 0,
      hasFan: hidesAbsentFan,
      group: group ? `pwm:${group}` : enableName && idOf(chip, enableName),
      switchesOthers: this.#othersOnSwitch(files).length > 0,
      chipOutput: { chip: chip.name, folder: chip.folder, output, usualTach: usualTachOf(output) },
      duty: dutyOf(saved),
      whyOneWay: await whyOneWay(chip, output, mode),
      remedy,
      saved,
    };
  }

  async take(held: ReadonlySet<string>, saved: SavedPwm, update: (saved: SavedPwm) => void): Promise<void> {
    const files = await drive(this.#files());
    this.#takeOver =
      saved.changes && new TakeOver(this.machine, saved.changes, (changes) => update({ ...saved, changes }));
    await this.#takeOver?.start(held);
    const { chip, enable } = files;
    this.#hasSlept = (await files.asleep?.()) ?? false;
    if (!enable || this.#hasSlept) return;
    if (chipQuirk(chip.name).noModes && (await tryInteger(enable))) return;
    // Manual mode would start at the last duty that was written, which is 0 at first.
    if (chipQuirk(chip.name).startsUnset) await files.pwm.write(saved.duty || FULL_DUTY);
    if (saved.duty === FULL_DUTY) this.#atFullMs = this.machine.clock.now();
    await enable.write(MANUAL).catch((error: unknown) => {
      throw new ThermalError(errnoOf(error), this.#withRemedy(messageOf(error)));
    });
    // A shared enable file also switches the other fans to manual. Nothing else will regulate them, so set them to
    // full.
    for (const other of this.#othersOnSwitch(files))
      if (!held.has(idOf(chip, other))) await writeValue(join(chip.folder, other), FULL_DUTY).catch(ignore);
  }

  set(duty: number): Awaitable<void> {
    return drive(this.#set(duty));
  }

  report(duty: number): Awaitable<CoolerReport> {
    return drive(this.#report(duty));
  }

  /**
   * Periodic writes are needed only for a card that has been suspended, and for an output that was taken from a
   * kernel zone.
   */
  get keepAlive(): ((duty: number) => Awaitable<void>) | undefined {
    if (this.#hasSlept) return (duty) => this.set(duty);
    return this.#takeOver && ((): Awaitable<void> => this.#takeOver?.keepAlive());
  }

  guardianWrites(saved: SavedPwm, release: ReleaseMode): PlainWrite[] {
    return this.#found ? guardianWritesFor(this.#found.chip.folder, saved, release, this.machine) : [];
  }

  #othersOnSwitch({ chip, enableName }: Files): string[] {
    if (enableName === undefined) return [];
    return listOutputs(chip).filter(
      (other) => other !== this.options.output && enableFileOf(chip, other) === enableName,
    );
  }

  *#set(duty: number): Steps {
    const files = yield* this.#files();
    this.#atFullMs = duty === FULL_DUTY ? Infinity : Math.min(this.#atFullMs, this.machine.clock.now());
    if (!(yield* this.#beginAccess(files))) return;
    if (this.#hasSlept) yield* wait(files.enable?.put(MANUAL));
    this.#hasSlept = false;
    yield* wait(files.pwm.put(valueOfDuty(files.chip.name, duty)));
  }

  /** Returns whether the chip may be accessed now. A runtime-suspended card may not. */
  *#beginAccess({ asleep, rest }: Files): Steps<boolean> {
    if (!asleep) return true;
    if (yield* wait(asleep())) {
      this.#hasSlept = true;
      return false;
    }
    yield* wait(rest?.noteUse());
    return true;
  }

  *#report(duty: number): Steps<CoolerReport> {
    const files = yield* this.#files();
    const { chip, pwm, range, enable, enableName, enableReadable, tachs } = files;
    // A card that has just woken may have lost its mode. That is not a loss of control, and `keepAlive` sets it again.
    if (!(yield* this.#beginAccess(files)) || this.#hasSlept) return {};
    const mode = enable && enableReadable ? yield* readCount(enable) : undefined;
    const value = chipQuirk(chip.name).costlyReadback ? undefined : yield* readCount(pwm);
    const readback = value === undefined ? undefined : dutyOfValue(chip.name, value);
    const rpm = yield* this.#rpm(tachs);
    const isClampedByCard = range && readback !== duty && readback === clamp(duty, ...range);
    const report = isClampedByCard
      ? { rpm, deviation: { why: "the card's own limits allow no other speed", duty: readback } }
      : { duty: readback, rpm };
    const wasFull = this.machine.clock.now() - this.#atFullMs < CACHED_MS;
    if (mode !== undefined && !isManual(chip.name, mode, wasFull ? FULL_DUTY : duty))
      return { ...report, lost: this.#withRemedy(`${enableName} reads ${mode}`) };
    return this.#takeOver ? { ...report, lost: yield* wait(this.#takeOver.takenBack()) } : report;
  }

  *#files(): Steps<Files> {
    const files = this.#found;
    if (files && (!files.stillThere || (yield* wait(files.stillThere())))) return files;
    throw new ThermalError('ENODEV', `"${this.options.chip}" has moved or gone`);
  }

  /** Throws on a transient error, so that a mode that can be read is never guessed. */
  async #readMode({ enable, enableReadable }: Files): Promise<number | undefined> {
    if (!enable || !enableReadable) return undefined;
    const mode = await enable.read().catch((error: unknown) => {
      if (!['EACCES', 'EINVAL', 'EOPNOTSUPP', 'ENOTSUP'].includes(errnoOf(error))) throw error;
      return '';
    });
    return /^\d+$/.test(mode.trim()) ? Number(mode) : undefined;
  }

  *#rpm(tachs: readonly TachFile[]): Steps<number | undefined> {
    const readings: TachReading[] = [];
    for (const tach of tachs) readings.push({ name: tach.name, rpm: yield* wait(tach.read()) });
    return slowestFan(readings, this.turnedTachs);
  }

  #withRemedy(problem: string): string {
    const { remedy } = chipQuirk(this.options.chip);
    return remedy ? `${problem}; ${remedy}` : problem;
  }
}

/** A `pwmN` output of a hwmon chip. */
export const pwm: CoolerDriver<Options, SavedPwm> = {
  options,
  kind: () => 'fan',
  traits: ({ chip, device, output, tach }) => ({
    selects: { by: 'chip', chip, device, output },
    isChipOutput: true,
    hasTach: !tach?.includes('none'),
  }),
  usualOutputOf: (tach, id) => id.replace(/[^:]*$/, tach.replace('fan', 'pwm')),
  open: (selector, { machine }) => new PwmCooler(selector, machine),
  saved: savedPwm,
  isRegulated,
  dutyOf,
  // The outputs of a group share either an enable file or a zone of the kernel's.
  inherit(found, sibling) {
    const sharesSwitch =
      found.chip === sibling.chip && found.device === sibling.device && found.enable === sibling.enable;
    const changes = mergeChanges(found.changes, sibling.changes);
    return { ...found, ...(sharesSwitch && { mode: sibling.mode }), ...(changes && { changes }) };
  },
  handBack: handBackPwm,
};
