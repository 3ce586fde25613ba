import { join } from 'node:path';
import * as v from 'valibot';
import { described } from '../../util/described.js';
import { FULL_DUTY } from '../../util/duty.js';
import { suggest } from '../../util/suggest.js';
import { type Cooler, type CoolerDriver, type ReleaseMode, SelectorError, staysManual } from '../driver.js';
import type { Machine } from '../machine.js';
import { readText, tryInteger } from '../support/sysfs/files.js';
import { ambiguous, type Chip, chipOptions, matchChips, steadyDevice } from '../support/sysfs/hwmon-chips.js';
import { switchMode } from '../support/sysfs/mode-file.js';
import { AUTOMATIC, UNREGULATED } from './pwm/hand-back.js';
import { channel, usualTachOf } from './pwm/outputs.js';

export const ASUS_CHIP = 'asus';

const options = v.object({
  chip: described(v.optional(chipOptions.chip, ASUS_CHIP), "The chip's `name` in /sys/class/hwmon."),
  device: chipOptions.device,
  output: described(
    v.optional(channel('pwm'), 'pwm1'),
    "`pwm1` is the CPU's fan, `pwm2` the GPU's and `pwm3` the middle one.",
  ),
});
type Options = v.InferOutput<typeof options>;

const savedFan = v.object({ chip: v.string(), device: v.string(), output: channel('pwm') });
type Saved = v.InferOutput<typeof savedFan>;

/** The outputs that have a mode and no duty. Older models have both, and refuse the mode for full speed. */
export const listSwitches = ({ files }: Chip): string[] =>
  files.flatMap((file) => /^(pwm\d+)_enable$/.exec(file)?.[1] ?? []).filter((name) => !files.includes(name));

async function findChip(machine: Machine, selector: Options): Promise<Chip> {
  const { chip, output } = selector;
  const chips = await matchChips(machine, selector);
  const having = chips.filter((one) => listSwitches(one).includes(output));
  if (having.length > 1) throw ambiguous(having, `an output "${output}"`);
  if (having[0]) return having[0];
  const problem = chips.some(({ files }) => files.includes(output))
    ? `${output} of "${chip}" takes a duty: use the pwm driver`
    : `"${chip}" has no output "${output}": ${suggest(output, chips.flatMap(listSwitches))}`;
  throw new SelectorError('absent', problem, 'output');
}

const modeAt = (duty: number): number => (duty === 0 ? AUTOMATIC : UNREGULATED);

/** Any write switches the owner's own fan curves off, so automatic mode is not written twice. */
async function enter(path: string, mode: number): Promise<void> {
  if (mode !== AUTOMATIC || (await tryInteger(path)) !== AUTOMATIC) await switchMode(path, mode);
}

function openFan(selector: Options, machine: Machine): Cooler<Saved> {
  const { output } = selector;
  let enable = '';
  let tach = '';
  return {
    async find() {
      const { name, device, folder, files } = await findChip(machine, selector);
      const saved = { chip: name, device: steadyDevice(device), output };
      enable = join(folder, `${output}_enable`);
      tach = join(folder, `${usualTachOf(output)}_input`);
      return {
        id: `asus:${name}:${saved.device}:${output}`,
        where: enable,
        saved,
        hasTach: files.includes(`${usualTachOf(output)}_input`),
        whyNotMeasured: 'it is either automatic or at full, so there is no speed to choose',
      };
    },
    take() {},
    set: (duty) => enter(enable, modeAt(duty)),
    async report(duty) {
      const mode = (await readText(enable)).trim();
      const rpm = await tryInteger(tach);
      if (mode !== '' && mode !== String(modeAt(duty)))
        return { rpm, lost: `${output}_enable reads ${mode}` };
      return duty === 0 ? { rpm, deviation: { why: 'the firmware has it' } } : { rpm };
    },
    guardianWrites: (_, release) => [
      { path: enable, text: String(staysManual(release) ? UNREGULATED : AUTOMATIC) },
    ],
  };
}

async function handBack(saved: Saved, release: ReleaseMode, machine: Machine): Promise<'restored' | 'full'> {
  const { folder } = await findChip(machine, { ...saved, device: saved.device || undefined });
  const path = join(folder, `${saved.output}_enable`);
  try {
    if (!staysManual(release)) return await enter(path, AUTOMATIC).then(() => 'restored' as const);
  } catch {
    // Fall back to full speed.
  }
  await enter(path, UNREGULATED);
  return 'full';
}

/** A fan of an ASUS laptop. State 0 leaves it to the firmware, and state 1 is full speed. */
export const asus: CoolerDriver<Options, Saved> = {
  options,
  kind: () => 'fan',
  levels: () => [0, FULL_DUTY],
  traits: () => ({
    hasTach: true,
    drivesOnlyFans: true,
    isInLaptop: true,
    fanLevels: { top: 1, at: (duty) => (duty === 0 ? undefined : 1) },
  }),
  open: (selector, { machine }) => openFan(selector, machine),
  saved: savedFan,
  isRegulated: () => true,
  handBack,
};
