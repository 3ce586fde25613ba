import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import * as v from 'valibot';
import { text } from '../../../util/units.js';
import { ambiguous, type Chip, type ChipSelector, matchChips } from '../../support/sysfs/hwmon-chips.js';
import { SelectorError } from '../../driver.js';
import type { Machine } from '../../machine.js';
import { chipQuirk } from '../../quirks.js';
import { suggest } from '../../../util/suggest.js';

export const fileName = v.pipe(v.string(), v.regex(/^\w+$/, 'this must be the name of a file of the chip'));

/** People write `2`, `pwm2` or `PWM2`. */
export const channel = (prefix: string): v.GenericSchema<unknown, string> =>
  v.pipe(
    text,
    v.transform((name) =>
      name
        .toLowerCase()
        .replace(/^\d+$/, `${prefix}$&`)
        .replace(/_input$/, ''),
    ),
    fileName,
  );

export const listOutputs = (chip: Chip): string[] => chip.files.filter((file) => /^pwm\d+$/.test(file));

/** The tachometer with the output's own number. */
export const usualTachOf = (output: string): string => output.replace('pwm', 'fan');

/** The one chip that the selector matches and that has this output. */
export async function findOutputChip(
  machine: Machine,
  selector: ChipSelector & { output: string },
): Promise<Chip> {
  const { output } = selector;
  const chips = await matchChips(machine, selector);
  const having = chips.filter((chip) => chip.files.includes(output));
  if (having.length > 1) throw ambiguous(having, `an output "${output}"`);
  if (having[0]) return having[0];
  const cure = suggest(output, chips.flatMap(listOutputs));
  throw new SelectorError('absent', `"${selector.chip}" has no output "${output}": ${cure}`, 'output');
}

/** The file that switches an output between automatic and manual control, if there is one. */
export function enableFileOf(chip: Chip, output: string): string | undefined {
  const choices = [`${output}_enable`, chipQuirk(chip.name).sharedEnable];
  return choices.find((file) => file !== undefined && chip.files.includes(file));
}

/** By the file's mode, which is how a driver says what it supports. */
export async function permits(chip: Chip, file: string, access: 'read' | 'write'): Promise<boolean> {
  const { mode } = await stat(join(chip.folder, file));
  return (mode & (access === 'read' ? 0o444 : 0o222)) !== 0;
}
