import { join } from 'node:path';
import * as v from 'valibot';
import { described } from '../../util/described.js';
import { clamp } from '../../util/clamp.js';
import { FULL_DUTY, percentOf } from '../../util/duty.js';
import {
  type Cooler,
  type CoolerDriver,
  fixedDuty,
  type ReleaseMode,
  SelectorError,
  staysManual,
} from '../driver.js';
import type { Machine } from '../machine.js';
import { readText, tryInteger, writeValue } from '../support/sysfs/files.js';
import { type Chip, matchChips } from '../support/sysfs/hwmon-chips.js';
import { switchMode } from '../support/sysfs/mode-file.js';
import { dutyOfPercent, fanLevelsFrom, levelsFrom } from '../support/percent-fans.js';
import { inTurn } from '../support/turns.js';

export const SMC_CHIP = 'applesmc';
const AUTOMATIC = 0;
const MANUAL = 1;

const FAN = 'fans count from 1, as in fan1_output';
const fanNumber = v.pipe(v.number(FAN), v.integer(FAN), v.minValue(1, FAN));
const options = v.object({ fan: described(v.optional(fanNumber, 1), "The fan's number, from 1.") });

const savedFan = v.object({ fan: fanNumber, leastRpm: v.number(), mostRpm: v.number() });
type Saved = v.InferOutput<typeof savedFan>;
type FileOf = (name: 'input' | 'min' | 'max' | 'output' | 'manual') => string;

export const listSmcFans = ({ files }: Chip): number[] =>
  files.flatMap((file) => /^fan(\d+)_manual$/.exec(file)?.[1] ?? []).map(Number);

async function findFiles(machine: Machine, fan: number): Promise<FileOf> {
  const chips = await matchChips(machine, { chip: SMC_CHIP });
  const chip = chips.find((one) => listSmcFans(one).includes(fan));
  if (chip) return (name) => join(chip.folder, `fan${fan}_${name}`);
  const fans = chips.flatMap(listSmcFans).join(', ') || 'none';
  throw new SelectorError('absent', `this Mac has no fan ${fan}: it has ${fans}`, 'fan');
}

/** 1 % is the fan's least speed. The kernel passes on any speed, even one that the fan is not rated for. */
const rpmAt = ({ leastRpm, mostRpm }: Saved, duty: number): number =>
  Math.round(leastRpm + ((mostRpm - leastRpm) * (clamp(percentOf(duty), 1, 100) - 1)) / 99);

const dutyAt = ({ leastRpm, mostRpm }: Saved, rpm: number): number =>
  rpm > 0 ? dutyOfPercent(clamp(1 + Math.round((99 * (rpm - leastRpm)) / (mostRpm - leastRpm)), 1, 100)) : 0;

/** The modes of all fans are bits of one word, which the kernel reads and writes back without a lock. */
const enter = (machine: Machine, fileOf: FileOf, mode: number): Promise<void> =>
  inTurn(machine, SMC_CHIP, () => switchMode(fileOf('manual'), mode));

function openFan(fan: number, machine: Machine): Cooler<Saved> {
  let fileOf: FileOf;
  let range: Saved;
  let mode: number | undefined;
  return {
    async find() {
      fileOf = await findFiles(machine, fan);
      const leastRpm = Number(await readText(fileOf('min')));
      const mostRpm = Number(await readText(fileOf('max')));
      if (!(leastRpm >= 0 && leastRpm < mostRpm))
        throw new SelectorError(
          'absent',
          `fan${fan}_min and fan${fan}_max read ${leastRpm} and ${mostRpm}, which is no range: ` +
            'stop any program that sets the least speed, and reboot',
        );
      range = { fan, leastRpm, mostRpm };
      const rpm = await tryInteger(fileOf('input'));
      return {
        id: `applesmc:${fan}`,
        where: fileOf('output'),
        saved: range,
        hasTach: true,
        duty: rpm === undefined ? undefined : dutyAt(range, rpm),
      };
    },
    take: () => (mode = undefined),
    async set(duty) {
      const wanted = duty === 0 ? AUTOMATIC : MANUAL;
      if (mode !== wanted) await enter(machine, fileOf, wanted);
      mode = wanted;
      if (duty > 0) await writeValue(fileOf('output'), rpmAt(range, duty));
    },
    async report(duty) {
      const manual = (await readText(fileOf('manual'))).trim();
      const rpm = await tryInteger(fileOf('input'));
      if (manual === String(duty === 0 ? MANUAL : AUTOMATIC))
        return { rpm, lost: `fan${fan}_manual reads ${manual}` };
      if (duty === 0)
        return { rpm, deviation: { why: 'the firmware has it', duty: rpm && dutyAt(range, rpm) } };
      const target = await tryInteger(fileOf('output'));
      return { rpm, duty: target === undefined ? undefined : dutyAt(range, target) };
    },
    guardianWrites: (saved, release) =>
      staysManual(release)
        ? [
            { path: fileOf('manual'), text: String(MANUAL) },
            { path: fileOf('output'), text: String(rpmAt(saved, fixedDuty(release))) },
          ]
        : [{ path: fileOf('manual'), text: String(AUTOMATIC) }],
  };
}

async function handBack(saved: Saved, release: ReleaseMode, machine: Machine): Promise<'restored' | 'full'> {
  const fileOf = await findFiles(machine, saved.fan);
  try {
    if (!staysManual(release)) return await enter(machine, fileOf, AUTOMATIC).then(() => 'restored' as const);
  } catch {
    // The fan stays in manual mode, where only full speed is safe.
  }
  if ((await tryInteger(fileOf('manual'))) !== MANUAL) await enter(machine, fileOf, MANUAL);
  await switchMode(fileOf('output'), rpmAt(saved, fixedDuty(release) || FULL_DUTY));
  return 'full';
}

/** A fan of an Intel Mac, set in RPM. A duty of 0 gives it to the firmware, which alone can stop it. */
export const applesmc: CoolerDriver<v.InferOutput<typeof options>, Saved> = {
  options,
  kind: () => 'fan',
  levels: () => levelsFrom(1, true),
  traits: () => ({
    hasTach: true,
    drivesOnlyFans: true,
    isInLaptop: true,
    fanLevels: fanLevelsFrom(1, undefined),
  }),
  open: ({ fan }, { machine }) => openFan(fan, machine),
  saved: savedFan,
  isRegulated: () => true,
  handBack,
};
