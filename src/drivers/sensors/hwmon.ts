import { join } from 'node:path';
import * as v from 'valibot';
import { described } from '../../util/described.js';
import { suggest } from '../../util/suggest.js';
import { text } from '../../util/units.js';
import { SelectorError, type SensorDriver } from '../driver.js';
import type { Machine } from '../machine.js';
import { chipQuirk } from '../quirks.js';
import { cardMeter, intelMeter, processorMeter } from '../support/activity/meters.js';
import { CardRest } from '../support/sysfs/card-rest.js';
import { tryText } from '../support/sysfs/files.js';
import {
  ambiguous,
  type Chip,
  chipOptions,
  isInstant,
  matchChips,
  powerOf,
  watchChip,
} from '../support/sysfs/hwmon-chips.js';
import { LocatedSensor, type Location } from '../support/sysfs/located-sensor.js';
import { partInSlot } from '../support/sysfs/thinkpad-acpi.js';

const options = v.object({
  ...chipOptions,
  input: described(v.optional(text, 'temp1'), 'A label, or `tempN`.'),
});
type Options = v.InferOutput<typeof options>;

const METERS = { processor: processorMeter, intel: intelMeter, card: cardMeter };

export interface TempInput {
  readonly chip: Chip;
  /** `tempN`. */
  readonly channel: string;
  readonly label: string | undefined;
}

export function listInputs(chip: Chip): Promise<TempInput[]> {
  const channels = chip.files.flatMap((file) => /^(temp\d+)_input$/.exec(file)?.[1] ?? []);
  return Promise.all(
    channels.map(async (channel) => {
      const label = await tryText(join(chip.folder, `${channel}_label`));
      return { chip, channel, label: label || undefined };
    }),
  );
}

/** The inputs whose channel is `name`, or if there are none, those whose label is. */
export function inputsNamed(inputs: readonly TempInput[], name: string): TempInput[] {
  const wanted = name.toLowerCase().replace(/^(temp\d+)_input$/, '$1');
  const byChannel = inputs.filter(({ channel }) => channel === wanted);
  return byChannel.length > 0 ? byChannel : inputs.filter(({ label }) => label?.toLowerCase() === wanted);
}

async function findInput(machine: Machine, selector: Options): Promise<TempInput> {
  const inputs = (await Promise.all((await matchChips(machine, selector)).map(listInputs))).flat();
  const matches = inputsNamed(inputs, selector.input);
  const [match] = matches;
  if (!match) {
    const cure = suggest(
      selector.input,
      inputs.map(({ channel, label }) => label ?? channel),
    );
    throw new SelectorError(
      'absent',
      `"${selector.chip}" has no input "${selector.input}": ${cure}`,
      'input',
    );
  }
  if (matches.length === 1) return match;
  const chips = [...new Set(matches.map(({ chip }) => chip))];
  if (chips.length > 1) throw ambiguous(chips, `an input "${selector.input}"`);
  const channels = matches.map(({ channel }) => channel).join(' or ');
  throw new SelectorError(
    'ambiguous',
    `several inputs are labelled "${selector.input}": use ${channels}`,
    'input',
  );
}

async function locate(machine: Machine, selector: Options): Promise<Location> {
  const input = await findInput(machine, selector);
  const { chip, channel } = input;
  const { sleeps, pace, meter, intervalMs, timeoutMs, timeConstantMs } = chipQuirk(chip.name);
  const power = powerOf(machine, chip);
  return {
    path: join(chip.folder, `${channel}_input`),
    source: { by: 'chip', input },
    instant: isInstant(chip),
    stillThere: watchChip(chip),
    asleep: sleeps ? () => power.isSuspended() : undefined,
    rest: CardRest.of(machine, chip),
    pace,
    intervalMs,
    timeoutMs,
    timeConstantMs,
    activity: meter && METERS[meter](machine, chip),
  };
}

/** A temperature of a hwmon chip, by the chip's name and the input's label. */
export const hwmon: SensorDriver<Options> = {
  options,
  traits({ chip, device, input }) {
    const channel = chip === 'thinkpad' ? /^temp(\d+)$/.exec(input)?.[1] : undefined;
    const { intervalMs, meter, family, rules } = chipQuirk(chip);
    return {
      intervalMs,
      hasActivity: meter !== undefined,
      family,
      selects: { by: 'chip', chip, device, input },
      measures: rules?.find(({ inputs }) => inputs.some((pattern) => pattern.test(input))),
      usualPart: channel ? partInSlot(Number(channel) - 1) : undefined,
    };
  },
  open: (selector, { machine }) => new LocatedSensor(machine.clock, () => locate(machine, selector)),
};
