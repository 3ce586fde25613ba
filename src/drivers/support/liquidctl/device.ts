import * as v from 'valibot';
import { Backoff } from '../../../util/backoff.js';
import type { Machine } from '../../machine.js';
import { type Chip, listChips } from '../sysfs/hwmon-chips.js';
import { shareCall } from '../tools/run-tool.js';
import { inTurn } from '../turns.js';
import { type LiquidctlQuirk, liquidctlQuirk } from '../../quirks.js';
import { type Status, statusSchema } from './status.js';
import {
  askForJson,
  chooseDevice,
  type DeviceSelector,
  flagsFor,
  hexId,
  liquidctl,
  listDevices,
  type Listed,
  selectorOf,
} from './tool.js';

/** Coolant is slow, and each call starts Python. */
export const STATUS_MS = 5000;
/** The minimum of the backoff for initialising a device that does not answer. */
const WAKE_MS = 60_000;

const answerSchema = v.pipe(v.array(v.object({ status: statusSchema })), v.length(1));

export interface TimedStatus {
  readonly status: Status;
  /** When the status was requested. */
  readonly atMs: number;
}

/** The chip of the kernel's driver for `VENDOR:PRODUCT`, if one is bound. A HID device's folder is named after its ids. */
export const chipOfUsbId = (chips: readonly Chip[], id: string): Chip | undefined =>
  chips.find(({ device }) => device.toLowerCase().includes(`:${id}.`));

/** One device at one address, as all its sensors and coolers share it. It gets one call at a time. */
export class UsbDevice {
  readonly quirk: LiquidctlQuirk;
  /** Identifies the device for the whole of a boot, whatever its address. */
  readonly id: string;
  /** Passed to every `initialize`, which would otherwise set the pump to balanced. */
  pumpMode: string | undefined;
  /** How often it has been initialised. On some devices that resets every channel. */
  initializations = 0;
  readonly #flags: readonly string[];
  /** The speed that this process last gave each channel. */
  readonly #speeds = new Map<string, readonly number[]>();
  #hasAnswered = false;
  #failures = 0;
  readonly #wakes = new Backoff(WAKE_MS);

  private constructor(
    private readonly machine: Machine,
    readonly listed: Listed,
    readonly selector: DeviceSelector,
  ) {
    this.quirk = liquidctlQuirk(listed.driver);
    this.id = [this.#usbId, selector.pick ?? listed.serial_number ?? ''].join(':');
    this.#flags = flagsFor(listed);
  }

  static async find(machine: Machine, selector: DeviceSelector): Promise<UsbDevice> {
    const all = await listDevices(machine);
    const listed = chooseDevice(all, selector);
    const key = `liquidctl ${flagsFor(listed).join(' ')} ${listed.serial_number}`;
    return machine.shared(key, () => new UsbDevice(machine, listed, selectorOf(listed, all)));
  }

  get #usbId(): string {
    return `${hexId(this.listed.vendor_id)}:${hexId(this.listed.product_id)}`;
  }

  /** How often its status is asked for, while nothing is near a limit. */
  get statusMs(): number {
    return this.quirk.flashingPace?.slowestMs ?? STATUS_MS;
  }

  async boundChip(): Promise<Chip | undefined> {
    return chipOfUsbId(await listChips(this.machine), this.#usbId);
  }

  /** Returns a function that reads the status. All of the device's sensors and coolers share each call. */
  shareStatus(): () => Promise<TimedStatus> {
    return shareCall(this.machine, `status ${this.#flags.join(' ')}`, this.statusMs, () =>
      this.#statusOrWake(),
    );
  }

  /** The same for `initialize`, so that coolers which are taken together need only one. */
  shareInitialize(): () => Promise<void> {
    return shareCall(this.machine, `initialize ${this.#flags.join(' ')}`, STATUS_MS, () =>
      this.#initialize(),
    );
  }

  status(): Promise<TimedStatus> {
    return this.#inTurn(async () => {
      const atMs = this.machine.clock.now();
      const [answer] = await askForJson(this.machine, [...this.#flags, 'status'], answerSchema);
      const status = (answer?.status ?? []).filter(({ unit }) => unit !== '%' || !this.quirk.dutyIsSpeed);
      return { status, atMs };
    });
  }

  /** `speed` is one percent, or pairs of a temperature and a percent. */
  async set(channel: string, speed: readonly number[]): Promise<void> {
    await this.#inTurn(() => this.#set(channel, speed));
  }

  /** Gives these channels to the board's header. That can only be done to all, so the others are set again. */
  async returnToHeader(channels: readonly string[]): Promise<void> {
    for (const channel of channels) this.#speeds.delete(channel);
    // Hold the device's lock throughout, so that no speed is written after its channel's own hand-back.
    await this.#inTurn(async () => {
      await this.#call('initialize');
      for (const [channel, speed] of this.#speeds) await this.#set(channel, speed);
    });
  }

  async #set(channel: string, speed: readonly number[]): Promise<void> {
    await this.#call('set', channel, 'speed', ...speed.map(String));
    this.#speeds.set(channel, speed);
  }

  async #initialize(): Promise<void> {
    const mode = (this.pumpMode === 'extreme' && this.quirk.fastestPumpMode) || this.pumpMode;
    await this.#inTurn(() => this.#call('initialize', ...(mode ? ['--pump-mode', mode] : [])));
    this.initializations++;
  }

  /**
   * Some devices do not answer after a power-up until they are initialised. If one has answered before, a single
   * failure does not trigger that.
   */
  async #statusOrWake(): Promise<TimedStatus> {
    const { clock } = this.machine;
    const answer = await this.status().catch(async (error: unknown) => {
      const isSilent = ++this.#failures > 1 || !this.#hasAnswered;
      if (!isSilent || clock.now() < this.#wakes.dueMs()) throw error;
      this.#wakes.failed(clock.now());
      await this.#initialize();
      return this.status();
    });
    this.#hasAnswered = true;
    this.#failures = 0;
    this.#wakes.reset();
    return answer;
  }

  #call(...words: string[]): Promise<string> {
    return liquidctl(this.machine, [...this.#flags, ...words]);
  }

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    return inTurn(this.machine, `liquidctl ${this.id}`, work);
  }
}
