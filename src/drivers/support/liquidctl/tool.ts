import * as v from 'valibot';
import { ThermalError } from '../../../core/errors.js';
import { described } from '../../../util/described.js';
import { parseJson } from '../../../util/json.js';
import { text } from '../../../util/units.js';
import { SelectorError } from '../../driver.js';
import type { Machine } from '../../machine.js';
import { listFolder } from '../sysfs/files.js';
import { failureMessage, findProgram, runTool } from '../tools/run-tool.js';
import { requireStandIn } from '../tools/stand-ins.js';

const TOOL = 'liquidctl';
/** liquidctl itself waits 5 s for a device that does not answer. */
export const TIMEOUT_MS = 10_000;
/** Each call starts Python, so a device that has gone is not looked for more often than this. */
const LISTING_MS = 5000;

const PICK = 'write which of the equal devices it is, from 0';
export const deviceOptions = {
  match: described(v.optional(text), 'Part of its name in `liquidctl list`.'),
  serial: described(v.optional(text), 'Its serial number.'),
  pick: described(
    v.optional(v.pipe(v.number(PICK), v.integer(PICK), v.minValue(0, PICK))),
    'Which of several that match, from 0.',
  ),
};
export const deviceSelector = v.object(deviceOptions);
export type DeviceSelector = v.InferOutput<typeof deviceSelector>;

const listedSchema = v.object({
  description: v.string(),
  vendor_id: v.nullish(v.number()),
  product_id: v.nullish(v.number()),
  serial_number: v.nullish(v.string()),
  bus: v.string(),
  address: v.union([v.string(), v.number()]),
  port: v.nullish(v.array(v.number())),
  driver: v.optional(v.string(), ''),
});
export type Listed = v.InferOutput<typeof listedSchema>;

const hostHasUsb = async (): Promise<boolean> =>
  (await listFolder('/dev')).some((name) => /^(bus$|hidraw|i2c)/.test(name));

/** Throws unless there is a liquidctl that may be run on this machine. */
export const requireLiquidctl = async (machine: Machine): Promise<void> =>
  requireStandIn(machine, await findProgram(TOOL), hostHasUsb);

/** Gives what it prints. Throws unless it succeeds. */
export async function liquidctl(machine: Machine, words: readonly string[]): Promise<string> {
  // A missing tool must not be reported as a missing device, because the hand-back is skipped for that.
  await requireLiquidctl(machine).catch((error: Error) => {
    throw new ThermalError('ENOENT', error.message);
  });
  const result = await runTool(machine, [TOOL, ...words], { timeoutMs: TIMEOUT_MS });
  if (result.status === 0) return result.stdout;
  if (/^Usage:/m.test(result.stderr))
    throw new Error(`${TOOL} does not know "${words.join(' ')}": install version 1.7 or later`);
  throw new ThermalError(/permissions/.test(result.stderr) ? 'EACCES' : 'EIO', failureMessage(TOOL, result));
}

export async function askForJson<T>(
  machine: Machine,
  words: readonly string[],
  schema: v.GenericSchema<unknown, T>,
): Promise<T> {
  const printed = await liquidctl(machine, [...words, '--json']);
  const parsed = v.safeParse(schema, parseJson(printed));
  if (parsed.success) return parsed.output;
  const what = printed.trim() === '' ? 'nothing' : JSON.stringify(printed.trim().slice(0, 60));
  throw new Error(`\`${TOOL} ${words.at(-1)} --json\` printed ${what}: run it by hand to see why`);
}

/** The USB devices. Memory modules and graphics cards on I²C are left out. */
export function listDevices(machine: Machine): Promise<Listed[]> {
  const { clock } = machine;
  const slot = machine.shared<{ listing?: Promise<Listed[]>; untilMs: number }>(TOOL, () => ({ untilMs: 0 }));
  if (slot.listing && clock.now() < slot.untilMs) return slot.listing;
  slot.untilMs = Infinity;
  return (slot.listing = askForJson(machine, ['list'], v.array(listedSchema))
    .then((devices) => devices.filter(({ bus }) => !bus.startsWith('i2c')))
    .finally(() => (slot.untilMs = clock.now() + LISTING_MS)));
}

const matches = ({ description, serial_number }: Listed, { match, serial }: DeviceSelector): boolean =>
  description.toLowerCase().includes(match?.toLowerCase() ?? '') &&
  (serial ?? serial_number) === serial_number;

/** Without the remark that comes and goes with liquidctl's versions. */
export const plainDescription = (description: string): string =>
  description.replace(/ \((broken|experimental)\)$/, '');

/** The shortest selector that matches only this device. */
export function selectorOf(device: Listed, all: readonly Listed[]): DeviceSelector {
  const byName = { match: plainDescription(device.description) };
  const alike = all.filter((other) => matches(other, byName));
  if (alike.length === 1) return byName;
  const bySerial = { ...byName, serial: device.serial_number || undefined };
  const equal = alike.filter((other) => matches(other, bySerial));
  return equal.length === 1 ? bySerial : { ...byName, pick: alike.indexOf(device) };
}

export function chooseDevice(all: readonly Listed[], selector: DeviceSelector): Listed {
  const matching = all.filter((device) => matches(device, selector));
  const chosen = matching[selector.pick ?? 0];
  if (chosen && (matching.length === 1 || selector.pick !== undefined)) return chosen;
  const keysOf = (device: Listed): string =>
    Object.entries(selectorOf(device, all))
      .map(([key, value]) => `${key}: ${JSON.stringify(value)}`)
      .join(', ');
  if (chosen)
    throw new SelectorError(
      'ambiguous',
      `${matching.length} devices match: write ${matching.map(keysOf).join(', or ')}`,
      'match',
    );
  const wanted = selector.serial ?? selector.match;
  const cure = all.length > 0 ? `it lists ${all.map(keysOf).join('; ')}` : 'check its USB cable';
  throw new SelectorError(
    'absent',
    `${TOOL} finds no device${wanted ? ` "${wanted}"` : ''}: ${cure}`,
    'match',
  );
}

export const hexId = (id: number | null | undefined): string => (id ?? 0).toString(16).padStart(4, '0');

/** The flags for this one device. The ids guard against an address that has passed to another. */
export function flagsFor({ vendor_id, product_id, bus, address, port }: Listed): string[] {
  // For a device that is not HID, `--address` never matches: liquidctl compares the text with a number.
  const place = port ? ['--usb-port', port.join('.')] : ['--address', String(address)];
  return ['--vendor', hexId(vendor_id), '--product', hexId(product_id), '--bus', bus, ...place];
}
