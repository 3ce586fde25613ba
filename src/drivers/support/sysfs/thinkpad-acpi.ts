import { errnoOf } from '../../../core/errors.js';
import { SelectorError, type SensorTraits } from '../../driver.js';
import type { Attribute } from './attribute.js';

/** Most models put the processor in slot 0 of /proc/acpi/ibm/thermal, and the graphics in slot 3. */
export const partInSlot = (slot: number): SensorTraits['usualPart'] =>
  slot === 0 ? 'cpu' : slot === 3 ? 'gpu' : 'board';

export async function readProc(file: Attribute): Promise<string> {
  return file.read().catch((error: unknown) => {
    if (errnoOf(error) !== 'ENOENT') throw error;
    throw new SelectorError('absent', `there is no ${file.path}: load thinkpad_acpi, if this is a ThinkPad`);
  });
}
