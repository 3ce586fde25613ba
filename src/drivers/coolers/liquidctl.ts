import * as v from 'valibot';
import { described } from '../../util/described.js';
import { percentOf } from '../../util/duty.js';
import { suggest } from '../../util/suggest.js';
import { keyword, text } from '../../util/units.js';
import {
  type Cooler,
  type CoolerDriver,
  type CoolerReport,
  fixedDuty,
  type FoundCooler,
  type ReleaseMode,
  SelectorError,
  staysFixed,
} from '../driver.js';
import type { Machine } from '../machine.js';
import { STATUS_MS, type TimedStatus, UsbDevice } from '../support/liquidctl/device.js';
import { type Channel, channelsOf, coolantOf, type Status } from '../support/liquidctl/status.js';
import { deviceOptions, deviceSelector } from '../support/liquidctl/tool.js';
import { overlapIn } from '../support/overlap.js';
import { dutyOfPercent, levelsFrom } from '../support/percent-fans.js';
import { slowestFan, withFans } from '../support/sysfs/tachometers.js';
import { listOutputs } from './pwm/outputs.js';

const ALL_FANS = 'fan';
const PUMP = 'pump';
const LEAST_PUMP_PERCENT = 20;
const WRITE_MS = 10_000;
/** For this long after a write, a status may still show the speed before it. */
const SETTLE_MS = 3000;

/** Points of coolant temperature and duty. Both curves reach 100 % well below the 60 °C that the makers allow. */
type Curve = readonly (readonly [celsius: number, percent: number])[];
// prettier-ignore
const FAN_CURVE: Curve = [[20, 30], [30, 40], [35, 60], [40, 80], [45, 100]];
// prettier-ignore
const PUMP_CURVE: Curve = [[20, 70], [35, 80], [40, 100]];
/** A hand-back is verified in up to this many status reads. The duty may be `TOLERANCE_PERCENT` below the curve. */
const VERIFY_READS = 4;
const TOLERANCE_PERCENT = 10;

const channelName = v.pipe(
  text,
  v.toLowerCase(),
  v.regex(/^(pump|fan\d*)$/, 'write pump, fan for all fans, or one of fan1, fan2 and so on'),
);
const options = v.object({
  ...deviceOptions,
  channel: described(
    v.optional(channelName, ALL_FANS),
    '`pump`, `fan` for all fans, or `fan1`, `fan2` and so on.',
  ),
  pump_mode: described(
    v.optional(keyword('quiet', 'balanced', 'extreme')),
    '`quiet`, `balanced` or `extreme`, for a Corsair pump that takes no duty. Set it on the fans.',
    '`balanced`',
  ),
});
type Options = v.InferOutput<typeof options>;

const savedChannel = v.object({
  device: deviceSelector,
  channel: channelName,
  /** The channels of `liquidctl set` that this cooler drives. */
  targets: v.array(v.pipe(v.string(), v.regex(/^\w+$/))),
  /** The device can follow its coolant by itself. */
  storesCurve: v.boolean(),
  /** The device can follow the board's fan header. */
  followsHeader: v.optional(v.boolean()),
});
type Saved = v.InferOutput<typeof savedChannel>;

const channelsFor = (status: Status, channel: string): Channel[] =>
  channelsOf(status).filter(({ name }) =>
    channel === ALL_FANS ? name.startsWith(ALL_FANS) : name === channel,
  );

function idOf(device: UsbDevice, channel: string): string {
  const [, kind, number] = /^(\D+)(\d*)$/.exec(channel) ?? [];
  return `liquidctl:${device.id}:${kind}:${number || 'all'}`;
}

async function requireSettable(device: UsbDevice, channel: string): Promise<void> {
  const { description } = device.listed;
  const { refusal, hasPumpModes, hasNoSingleFans } = device.quirk;
  if (refusal) throw new SelectorError('absent', `${description} is left alone: ${refusal}`);
  if (channel === PUMP && hasPumpModes)
    throw new SelectorError(
      'absent',
      `the pump of ${description} takes no duty: remove this cooler, and set pump_mode on its fans`,
      'channel',
    );
  if (hasNoSingleFans && channel !== PUMP && channel !== ALL_FANS)
    throw new SelectorError(
      'absent',
      `liquidctl cannot be trusted to set one fan of ${description} alone: write "channel: fan" for all of them`,
      'channel',
    );
  const chip = await device.boundChip();
  if (chip && listOutputs(chip).length > 0)
    throw new SelectorError(
      'absent',
      `the kernel drives ${description}: write "driver: pwm, chip: ${chip.name}", as \`trippoint detect\` does`,
    );
}

interface Connection {
  readonly device: UsbDevice;
  readonly status: () => Promise<TimedStatus>;
  readonly initialize: () => Promise<void>;
  readonly targets: readonly string[];
  readonly leastPercent: number;
}

class LiquidctlChannel implements Cooler<Saved> {
  readonly turnedTachs = new Set<string>();
  #connection: Connection | undefined;
  #written = { atMs: -Infinity, initializations: -1 };

  constructor(
    private readonly options: Options,
    private readonly machine: Machine,
  ) {}

  get reportMs(): number {
    return this.#connection?.device.statusMs ?? STATUS_MS;
  }

  get writeMs(): number {
    return this.#connection?.device.quirk.writeMs ?? WRITE_MS;
  }

  async find(): Promise<FoundCooler<Saved>> {
    const { channel, pump_mode } = this.options;
    const device = await UsbDevice.find(this.machine, this.options);
    const { description } = device.listed;
    const {
      allFans,
      fixedOnly,
      followsHeader,
      hasPumpModes,
      leastPumpPercent = LEAST_PUMP_PERCENT,
    } = device.quirk;
    await requireSettable(device, channel);
    if (pump_mode && !hasPumpModes)
      throw new SelectorError('absent', `${description} has no pump modes: remove this`, 'pump_mode');
    device.pumpMode = pump_mode ?? device.pumpMode;
    const calls =
      this.#connection?.device === device
        ? this.#connection
        : { status: device.shareStatus(), initialize: device.shareInitialize() };
    const { status } = await calls.status();
    const own = channelsFor(status, channel);
    if (own.length === 0) {
      const names = channelsOf(status).map(({ name }) => name);
      const cure = names.length > 0 ? suggest(channel, names) : 'it reports no fan and no pump';
      throw new SelectorError('absent', `${description} has no channel "${channel}": ${cure}`, 'channel');
    }
    const targets = channel === ALL_FANS && allFans ? [allFans] : own.map(({ name }) => name);
    const leastPercent = channel === PUMP ? leastPumpPercent : 0;
    const storesCurve = coolantOf(status) !== undefined && !fixedOnly?.test(channel);
    const percent = own[0]?.percent;
    const serial = device.selector.pick === undefined ? device.listed.serial_number || undefined : undefined;
    this.#connection = { ...calls, device, targets, leastPercent };
    return {
      id: idOf(device, channel),
      where: `liquidctl: ${channel} of ${description}`,
      // Save the serial number, because an identical device may be plugged in before the hand-back.
      saved: {
        device: { ...device.selector, serial },
        channel,
        targets,
        storesCurve,
        ...(followsHeader && { followsHeader }),
      },
      duty: percent === undefined ? undefined : dutyOfPercent(Math.min(percent, 100)),
      hasTach: own.some(({ rpm }) => rpm !== undefined),
      levels: levelsFrom(leastPercent, false),
    };
  }

  /** Initialises the device, because a start, a resume and a loss of control may each follow a power cut. */
  async take(held: ReadonlySet<string>, saved: Saved, update: (saved: Saved) => void): Promise<void> {
    const { device, initialize } = this.#connected;
    const overlap = overlapIn(held, idOf(device, saved.channel));
    if (overlap) {
      // Our hand-back must not release a fan that the other cooler controls.
      update({ ...saved, targets: [] });
      throw new Error(overlap);
    }
    // A hub that follows the board's header needs no `initialize`, which would return its other channels to the header.
    if (!device.quirk.followsHeader) await initialize();
  }

  async set(duty: number): Promise<void> {
    const { device, targets, leastPercent } = this.#connected;
    const { initializations } = device;
    for (const target of targets) await device.set(target, [Math.max(percentOf(duty), leastPercent)]);
    this.#written = { atMs: this.machine.clock.now(), initializations };
  }

  async report(duty: number): Promise<CoolerReport> {
    const { status: ask, leastPercent } = this.#connected;
    const { status, atMs } = await ask();
    const own = channelsFor(status, this.options.channel);
    const rpm = slowestFan(own, this.turnedTachs);
    const counted = withFans(own, this.turnedTachs);
    if (atMs - this.#written.atMs < SETTLE_MS) return { rpm: rpm || undefined };
    const wanted = Math.max(percentOf(duty), leastPercent);
    const other = counted.find(({ percent = wanted }) => percent !== wanted)?.percent;
    return { rpm, duty: other === undefined ? duty : dutyOfPercent(other) };
  }

  /** Another channel's `initialize` may have reset this one. */
  async keepAlive(duty: number): Promise<void> {
    if (this.#written.initializations !== this.#connected.device.initializations) await this.set(duty);
  }

  get #connected(): Connection {
    if (!this.#connection) throw new Error('the device has not been found yet');
    return this.#connection;
  }
}

const percentOn = (curve: Curve, celsius = 0): number =>
  (curve.findLast(([from]) => from <= celsius) ?? curve[0])?.[1] ?? 100;

/** Throws if the device keeps reporting a lower duty than the curve asks for. A device that reports no duty passes. */
async function confirm(device: UsbDevice, channel: string, curve: Curve): Promise<void> {
  let first: number | undefined;
  for (let attempt = 0; attempt < VERIFY_READS; attempt++) {
    const { status } = await device.status();
    const all = channelsFor(status, channel);
    // An empty header may show any duty.
    const turning = all.filter(({ rpm }) => rpm);
    const least = Math.min(...(turning.length > 0 ? turning : all).map(({ percent = 100 }) => percent));
    first ??= least;
    // A duty that is rising is still ramping towards the target.
    if (least >= percentOn(curve, coolantOf(status)) - TOLERANCE_PERCENT || least > first) return;
  }
  throw new Error(
    `${channel} of ${device.listed.description} stays at ${Math.round(first ?? 0)} %, whatever it is told`,
  );
}

async function handBack(saved: Saved, release: ReleaseMode, machine: Machine): Promise<'restored' | 'full'> {
  const { channel, targets, storesCurve } = saved;
  if (targets.length === 0) return 'restored';
  const device = await UsbDevice.find(machine, saved.device);
  if (device.quirk.followsHeader && !staysFixed(release))
    try {
      await device.returnToHeader(targets);
      return 'restored';
    } catch {
      // Fall back to a fixed speed.
    }
  const curve = channel === PUMP ? PUMP_CURVE : FAN_CURVE;
  if (storesCurve && !staysFixed(release))
    try {
      for (const target of targets) await device.set(target, curve.flat());
      await confirm(device, channel, curve);
      return 'restored';
    } catch {
      // An older liquidctl or firmware stores no curve.
    }
  const percent = percentOf(fixedDuty(release));
  for (const target of targets) await device.set(target, [percent]);
  await confirm(device, channel, [[0, percent]]);
  return 'full';
}

/** The fans or the pump of a USB cooler or hub that the kernel cannot set, through liquidctl. */
export const liquidctlCooler: CoolerDriver<Options, Saved> = {
  options,
  kind: () => 'fan',
  levels: ({ channel }) => levelsFrom(channel === PUMP ? LEAST_PUMP_PERCENT : 0, false),
  traits: ({ match, channel }) => ({
    selects: { by: 'usb', match },
    hasTach: true,
    isPump: channel === PUMP,
    // A hub's numbered header may have anything on it.
    drivesOnlyFans: channel === ALL_FANS,
    usualPart: channel === PUMP || channel === ALL_FANS ? 'coolant' : 'any',
  }),
  open: (selector, { machine }) => new LiquidctlChannel(selector, machine),
  saved: savedChannel,
  isRegulated: ({ storesCurve, followsHeader = false }) => storesCurve || followsHeader,
  handBack,
};
