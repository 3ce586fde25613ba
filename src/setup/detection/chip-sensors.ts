import { join } from 'node:path';
import { messageOf } from '../../core/errors.js';
import type { Machine } from '../../drivers/machine.js';
import { type InputRule, RANK, type SensorKind } from '../../drivers/part-kinds.js';
import { chipQuirk, isGraphics } from '../../drivers/quirks.js';
import { listInputs, type TempInput } from '../../drivers/sensors/hwmon.js';
import { tryInteger } from '../../drivers/support/sysfs/files.js';
import type { Chip } from '../../drivers/support/sysfs/hwmon-chips.js';
import { inputKeys, isIntegrated } from '../../inventory/chip-parts.js';
import type { Inventory } from '../../inventory/inventory.js';
import { partKindOf } from '../../inventory/part.js';
import { inputName, knownInputs } from '../../inventory/input-rules.js';
import { defaultsFor, type OwnLimits } from '../../inventory/part-limits.js';
import { inputLimits } from '../../inventory/own-limits.js';
import { tjmaxOf } from '../../inventory/part-trips.js';
import { tctlOffsetOf } from '../../inventory/tctl-offset.js';
import { withTimeout } from '../timeout.js';
import { describeReading, type Detected, gather, merge, READ_TIMEOUT_MS, readEntry } from './detected.js';

/** These sensors may stop answering while their part is fine: after a suspend, or while a network link is down. */
const OPTIONAL_KINDS: readonly SensorKind[] = ['dimm', 'chipset', 'nic'];

/** `gpu`, `gpu2` and so on. */
export function cardName(chip: Chip, chips: readonly Chip[]): string {
  const cards = chips.filter(({ name }) => isGraphics(name));
  // Those with a fan first, and then by address, since the order of their chips changes between boots.
  const key = ({ files, device }: Chip): string => `${files.includes('fan1_input') ? 0 : 1}${device}`;
  const position = cards.sort((a, b) => (key(a) < key(b) ? -1 : 1)).indexOf(chip);
  return position > 0 ? `gpu${position + 1}` : 'gpu';
}

export const ownLimits = (machine: Machine, stem: string, warns = false): Promise<OwnLimits> =>
  withTimeout(machine, inputLimits(stem, warns), READ_TIMEOUT_MS).catch(() => ({}));

async function checkedSensor(
  machine: Machine,
  input: TempInput,
  rule: InputRule,
  all: readonly TempInput[],
  { chips, parts }: Inventory,
): Promise<Detected> {
  const { chip, channel } = input;
  const { kind, rank, relative, warns } = rule;
  const stem = join(chip.folder, channel);
  const keys = { ...inputKeys(input, all, chips), optional: OPTIONAL_KINDS.includes(kind) || undefined };
  try {
    const reading = await readEntry(machine, keys);
    const awake = reading.state !== 'asleep';
    const now = describeReading(reading, relative ? 0 : undefined);
    if (awake && (await tryInteger(`${stem}_fault`)))
      throw new Error('the chip says that it is not connected');
    const { zone } = defaultsFor(kind);
    const card = isGraphics(chip.name) ? cardName(chip, chips) : undefined;
    const name = card === undefined ? zone : kind === 'gpu' ? card : `${card}_${zone}`;
    const own = awake ? await ownLimits(machine, stem, warns) : {};
    const owner = card ?? (kind === 'board' ? chip.entry : undefined);
    const integrated = isIntegrated(chip, all);
    const redundant = integrated || kind === 'board';
    const tjmax = integrated ? 'by model' : tjmaxOf(rule, own);
    const tctlOffset = await tctlOffsetOf(input, all);
    const scale =
      tctlOffset > 0 ? `. It lies ${tctlOffset} °C under Tctl, and its zone allows for that.` : '';
    const about = `${inputName(input)} of ${chip.name}: ${now}${scale}`;
    const part = parts.find((one) => one.chip === chip && one.kind === partKindOf(kind));
    const hasNoFan = card !== undefined && part?.airDuty !== undefined;
    return {
      sensors: [
        {
          name,
          kind,
          keys,
          own,
          tjmax,
          tctlOffset,
          rank,
          owner,
          redundant,
          about,
          hasNoFan,
          partId: part?.id,
        },
      ],
    };
  } catch (error) {
    const note = `${inputName(input)} of ${chip.name} is left out: ${messageOf(error)}`;
    return kind === 'board' || keys.optional || (rank ?? RANK.die) > RANK.die
      ? { unused: [note] }
      : { advice: [note] };
  }
}

/** The inputs of one chip that are known to measure something. The rest are not even read. */
export async function chipSensors(machine: Machine, chip: Chip, inventory: Inventory): Promise<Detected> {
  const inputs = await listInputs(chip);
  const chosen = knownInputs(chip, inputs, inventory.parts.find((part) => part.chip === chip)?.pci);
  const trusted = await gather(
    [...chosen].map(([input, rule]) => checkedSensor(machine, input, rule, inputs, inventory)),
  );
  if (chipQuirk(chip.name).family !== 'super-io' || inputs.length === chosen.size) return trusted;
  const unused = `Temperatures of ${chip.name} that may not be connected, since such an input still gives a believable reading.`;
  return merge([trusted, { unused: [unused] }]);
}
