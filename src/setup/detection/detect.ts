import { type Draft, writeConfig } from '../../config/yaml/write.js';
import { listOutputs } from '../../drivers/coolers/pwm/outputs.js';
import type { Machine } from '../../drivers/machine.js';
import { chipQuirk, isGraphics } from '../../drivers/quirks.js';
import { type Inventory, takeInventory } from '../../inventory/inventory.js';
import type { Part } from '../../inventory/part.js';
import { WHY_UNWATCHED } from '../../inventory/terms.js';
import { findOtherDaemons } from '../other-daemons.js';
import { withTimeout } from '../timeout.js';
import { bmcParts } from './bmc.js';
import { chipFans } from './chip-fans.js';
import { chipSensors } from './chip-sensors.js';
import { choose } from './choose.js';
import { attempt, type Detected, gather } from './detected.js';
import { diskSensors } from './disks.js';
import { draftConfig } from './draft.js';
import { cpuCap, kernelFans, kernelSensors, thinkpadFan } from './kernel-devices.js';
import { hasLaptopFans, laptopFans } from './laptop-fans.js';
import { adviceWithoutFans, modulesToTry } from './module-advice.js';
import { nvidiaParts } from './nvidia.js';
import { cardAdvice, unwatchedCards, withFirmwareFloor } from './unwatched-cards.js';
import { usbCoolers } from './usb-coolers.js';

export interface Detection {
  /** YAML. Undefined if the machine has no sensor that can be trusted. */
  readonly config: string | undefined;
  /** The config's entries, as data. */
  readonly entries: Pick<Draft, 'sensors' | 'coolers' | 'zones'>;
  readonly counts: { readonly sensors: number; readonly fans: number; readonly caps: number };
  /** Other programs that may set the same hardware. */
  readonly warnings: readonly string[];
  /** What could not be used, why, and what to try. */
  readonly advice: readonly string[];
  /** Kernel modules that may bring the board's fans, if none was found. */
  readonly modules: readonly string[];
  /** The config has a fan whose floor a calibration would lower. */
  readonly worthCalibrating: boolean;
}

/** Tools have shorter deadlines of their own. This is for several calls in a row. */
const TOOLS_MS = 45_000;
const NAMES_MS = 10_000;

const POWER_OFF = `

# At a hot trip an alarm is raised and any ceiling is lifted. At a critical trip every fan also goes to full.
# To power off when a critical trip holds for 10 s, uncomment the next line.
# critical: { command: [systemctl, poweroff, -i], hold: 10s }`;

function survey(machine: Machine, inventory: Inventory): Promise<Required<Detected>> {
  const { chips, host } = inventory;
  const plain = chips.filter(({ name }) => chipQuirk(name).family !== 'disk');
  // A ThinkPad's fan is set through /proc, which has a watchdog.
  const driving = chips.filter(({ name }) => name !== 'thinkpad' || !host.thinkpad);
  return gather([
    ...plain.map((chip) => attempt(machine, `the chip ${chip.name}`, chipSensors(machine, chip, inventory))),
    attempt(machine, '/sys/class/thermal', kernelSensors(machine)),
    attempt(machine, 'the NVIDIA card', nvidiaParts(machine, inventory), TOOLS_MS),
    attempt(machine, 'every disk', diskSensors(machine, inventory), TOOLS_MS),
    attempt(machine, 'the BMC', bmcParts(machine, host), TOOLS_MS),
    ...driving.map((chip) =>
      attempt(machine, `every output of ${chip.name}`, chipFans(machine, chip, chips, host)),
    ),
    ...chips.map((chip) => laptopFans(machine, chip, chips)),
    attempt(machine, 'every USB cooler', usbCoolers(machine, inventory), TOOLS_MS),
    ...(host.thinkpad ? [attempt(machine, "the ThinkPad's fan", thinkpadFan(machine))] : []),
    attempt(machine, 'every cooling device', kernelFans(machine, chips)),
    attempt(machine, "the CPU's cap", cpuCap(machine)),
  ]);
}

/** A note for each part that may get warm and cannot be watched. Disks and Super I/O chips get theirs elsewhere. */
function omissions(parts: readonly Part[]): string[] {
  return parts.flatMap(({ kind, title, whyUnwatched, disk, chip }) => {
    const isNotedElsewhere =
      kind === 'fans' || whyUnwatched === 'integrated' || (kind === 'disk' && (disk ?? chip));
    const isSuperIo = chip && chipQuirk(chip.name).family === 'super-io';
    return whyUnwatched && !isNotedElsewhere && !isSuperIo ? `${title}: ${WHY_UNWATCHED[whyUnwatched]}` : [];
  });
}

/** Looks at a machine and drafts its config. Writes nothing, and wakes nothing. */
export async function detect(machine: Machine, privileged: boolean): Promise<Detection> {
  const otherDaemons = withTimeout(machine, findOtherDaemons(machine), NAMES_MS).catch(() => []);
  const inventory = await withTimeout(machine, takeInventory(machine), NAMES_MS);
  const { host, chips, parts } = inventory;
  const found = await survey(machine, inventory);
  const chosen = choose(found);
  const sensors = chosen.sensors.toSorted((a, b) => Number(!a.rank) - Number(!b.rank));

  const board = chips.filter(({ name }) => !isGraphics(name));
  const chipsWithFans = board.filter(({ files }) =>
    files.some((file) => /^(fan\d+_input|pwm\d+)$/.test(file)),
  );
  const firmwareFans = chipsWithFans.length > 0 || host.laptop || host.desktopOrServer;
  // A virtual machine's cards are emulated, or else cooled by its host, unless it has been given fans too.
  const hasCase = !host.virtual || chosen.coolers.some(({ role }) => role === 'case');
  const needingAir = hasCase ? unwatchedCards(parts, sensors) : [];
  const cards = needingAir.map(({ title }) => title);
  const unlisted = host.virtual ? [] : parts.filter((part) => !needingAir.includes(part));
  const floored = cards.length > 0 ? chosen.coolers.map(withFirmwareFloor) : chosen.coolers;
  const { draft, coolers } = draftConfig(
    { ...chosen, sensors, coolers: floored, unused: [...chosen.unused, ...omissions(unlisted)] },
    { host, firmwareFans, cards },
  );

  const advice = [...chosen.advice, ...cardAdvice(cards, coolers)];
  const hasProcessorChip = parts.some(({ kind }) => kind === 'processor');
  if (sensors.length === 0 && host.hasSys && !host.virtual && !hasProcessorChip)
    advice.push(
      'no temperature can be trusted: on a PC, try `modprobe k10temp` (AMD) or `modprobe coretemp` (Intel)',
    );
  const fans = coolers.filter(({ role }) => role !== 'cap');
  // Where there are outputs, the reason why they are not used has been given.
  const offered = host.thinkpad || board.some((chip) => listOutputs(chip).length > 0 || hasLaptopFans(chip));
  if (!offered && fans.every(({ role }) => role === 'card')) {
    for (const { name } of chipsWithFans)
      advice.push(`${name} shows the speed of fans, but has no PWM output`);
    advice.push(...adviceWithoutFans(host, chips, machine.root));
  }
  if (!privileged && found.advice.length > 0)
    advice.push('smartctl, ipmitool and liquidctl need root, so `sudo trippoint detect` may find more');
  return {
    config: sensors.length > 0 ? writeConfig(draft) + POWER_OFF : undefined,
    entries: { sensors: draft.sensors, coolers: draft.coolers, zones: draft.zones },
    counts: { sensors: sensors.length, fans: fans.length, caps: coolers.length - fans.length },
    warnings: await otherDaemons,
    advice: [...new Set(advice)],
    modules: offered || fans.some(({ onBmc }) => onBmc) ? [] : modulesToTry(host),
    worthCalibrating: fans.some((fan) => fan.worthCalibrating),
  };
}
