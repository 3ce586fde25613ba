import { machineFor } from './build-machine.js';
import { fanFor } from './cooler-links.js';
import type { Model } from './links.js';
import { type ReportProblem, type FanKeys, type MachineKeys, WHOLE_PART } from './machine-keys.js';
import { mapConfig } from './mapping.js';
import type { FanSpec, MachineSpec } from './model/spec.js';

/** A machine file may use a cooler's name in the config for a fan. This gives the fans by their names in the model. */
function byMachineNames(
  written: MachineKeys['fans'],
  model: Model,
  report: ReportProblem,
): Map<string, FanKeys> {
  const links = [...(model.classified?.keys() ?? [])].flatMap((config) => mapConfig(config, model).coolers);
  const isFan = (name: string | null | undefined): name is string =>
    model.spec.fans.some((fan) => fan.name === name);
  const fans = new Map<string, FanKeys>();
  for (const [name, keys] of written ?? []) {
    const to = links.find((link) => link.name === name)?.to;
    const own = !isFan(name) && isFan(to) ? to : name;
    if (fans.has(own))
      report(['fans', name], `this is ${own} in the model, which is described already: remove one`);
    fans.set(own, keys);
  }
  return fans;
}

/**
 * The machine that `base: auto` starts from: the one that suits the configs, without the parts that the file describes
 * in full. A fitted processor thus replaces the preset's, and only the file's fans cool it.
 */
export function autoBase(
  keys: MachineKeys,
  classified: NonNullable<Model['classified']>,
  report: ReportProblem,
): { base: MachineSpec; fans: Map<string, FanKeys> } {
  const spec = machineFor([...classified.values()]);
  const fans = byMachineNames(keys.fans, { spec, classified, coolers: keys.coolers ?? new Map() }, report);
  const isReplaced = (part: string): boolean =>
    WHOLE_PART.every((key) => keys.parts?.get(part)?.[key] !== undefined);
  const adapted = (fan: FanSpec): FanSpec[] => {
    const served = fan.cools[0]?.part ?? '';
    if (fan.role === 'pump') return [fan];
    if (!isReplaced(served) || fan !== fanFor(spec, served))
      return [{ ...fan, cools: fan.cools.filter(({ part }) => part === served || !isReplaced(part)) }];
    const [successor = fan.name] =
      [...fans].find(([, { cools }]) => [...(cools?.keys() ?? [])][0] === served) ?? [];
    return [{ ...fan, name: successor }];
  };
  const parts = spec.parts.filter(({ name }) => !isReplaced(name));
  return { base: { ...spec, parts, fans: spec.fans.flatMap(adapted) }, fans };
}
