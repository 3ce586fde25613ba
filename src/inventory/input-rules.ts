import { listOutputs } from '../drivers/coolers/pwm/outputs.js';
import type { InputRule } from '../drivers/part-kinds.js';
import { chipQuirk, NETWORK_RULE } from '../drivers/quirks.js';
import type { TempInput } from '../drivers/sensors/hwmon.js';
import type { Chip } from '../drivers/support/sysfs/hwmon-chips.js';
import { hotCardKind, type PciIds } from './card-ids.js';

/**
 * The inputs of a dedicated fan controller are assumed to measure what its fans cool, although their location is
 * unknown.
 */
const FAN_CONTROLLER: InputRule = { inputs: [/^/], kind: 'board' };

export const inputName = ({ label, channel }: TempInput): string => label ?? channel;

function rulesFor(chip: Chip, pci: PciIds | undefined): readonly InputRule[] {
  const { rules = [], hasUnknownInputs, family } = chipQuirk(chip.name);
  // Not every driver of a network card is known by the name of its chip.
  if (!family && pci && hotCardKind(pci) === 'network') return [NETWORK_RULE];
  return hasUnknownInputs || listOutputs(chip).length === 0 ? rules : [...rules, FAN_CONTROLLER];
}

/** Those of a chip's inputs that are known to measure something, each with the rule that says what. */
export function knownInputs(
  chip: Chip,
  inputs: readonly TempInput[],
  pci: PciIds | undefined,
): Map<TempInput, InputRule> {
  const known = new Map<TempInput, InputRule>();
  for (const rule of rulesFor(chip, pci)) {
    const matches = rule.inputs.map((pattern) => inputs.filter((input) => pattern.test(inputName(input))));
    for (const input of matches.find(({ length }) => length > 0) ?? [])
      if (!known.has(input)) known.set(input, rule);
  }
  return known;
}
