import * as v from 'valibot';
import { described } from '../../util/described.js';
import { FULL_DUTY, percentOf } from '../../util/duty.js';
import { keyword } from '../../util/units.js';
import { type CoolerDriver, fixedDuty, staysFixed } from '../driver.js';
import type { Machine } from '../machine.js';
import {
  bmcFanOptions,
  bmcFanTraits,
  DutyRefusals,
  fanSpeedReader,
  floorOption,
  percentLevels,
} from '../support/bmc/fans.js';
import { bmcName, bmcOf, checkBmc, savedBmc, sendRaw } from '../support/bmc/ipmitool.js';

const BOARDS = {
  x9: {
    get: (zone: number) => [0x30, 0x90, 0x5a, 0x03, 0x10 + zone, 0x01],
    set: (zone: number, duty: number) => [0x30, 0x91, 0x5a, 0x03, 0x10 + zone, duty],
    scale: FULL_DUTY,
  },
  // Up to X13, and the H boards of the same years.
  x10: {
    get: (zone: number) => [0x30, 0x70, 0x66, 0x00, zone],
    set: (zone: number, duty: number) => [0x30, 0x70, 0x66, 0x01, zone, percentOf(duty)],
    scale: 100,
  },
};
/** The one fan mode in which the BMC leaves a duty alone. */
const FULL_MODE = 1;
const MODES = ['standard', 'full', 'optimal', 'PUE', 'heavy I/O'];
const SUPERMICRO_REMEDY =
  'check that it is a Supermicro X9 to X13, that `board` fits, and that the user is an administrator';

const ZONE = 'a zone is 0 (FAN1, FAN2, …), 1 (FANA, FANB, …) or another number up to 7';
const zoneOption = v.pipe(v.number(ZONE), v.integer(ZONE), v.minValue(0, ZONE), v.maxValue(7, ZONE));
const boardOption = keyword('x9', 'x10', 'x11', 'x12', 'x13');

const supermicroOptions = v.object({
  zone: described(v.optional(zoneOption, 0), 'The fan zone.'),
  board: described(v.optional(boardOption, 'x10'), 'The generation, from `x9` to `x13`.'),
  // Below its lower threshold a fan makes the BMC run the whole zone at full.
  floor: described(v.optional(floorOption, '35%'), 'The least duty that is ever sent.'),
  ...bmcFanOptions,
});
const savedZone = v.object({
  bmc: savedBmc,
  board: boardOption,
  zone: zoneOption,
  mode: v.number(),
  duty: v.nullable(v.number()),
});
type SavedZone = v.InferOutput<typeof savedZone>;

class SupermicroZone {
  readonly #board;

  constructor(
    private readonly machine: Machine,
    private readonly at: Pick<SavedZone, 'bmc' | 'board' | 'zone'>,
  ) {
    this.#board = at.board === 'x9' ? BOARDS.x9 : BOARDS.x10;
  }

  async mode(): Promise<number> {
    const mode = await this.#send([0x30, 0x45, 0x00]);
    if (mode === undefined)
      throw new Error(`${bmcName(this.at.bmc)} does not tell its fan mode: ${SUPERMICRO_REMEDY}`);
    return mode;
  }

  /** A change of mode resets every zone, so a mode that is already set is left alone. */
  async enter(mode: number): Promise<void> {
    if ((await this.mode().catch(() => undefined)) !== mode) await this.#send([0x30, 0x45, 0x01, mode]);
  }

  /** Undefined on boards that cannot report the duty. */
  async duty(): Promise<number | undefined> {
    const { get, scale } = this.#board;
    const value = await this.#send(get(this.at.zone)).catch(() => undefined);
    return value === undefined || value > scale ? undefined : Math.round((value * FULL_DUTY) / scale);
  }

  async set(duty: number): Promise<void> {
    await this.#send(this.#board.set(this.at.zone, duty));
  }

  #send(bytes: readonly number[]): Promise<number | undefined> {
    return sendRaw(this.machine, this.at.bmc, bytes, SUPERMICRO_REMEDY);
  }
}

/** One fan zone of a Supermicro board. Any zone that the config does not drive runs at full speed. */
export const supermicro: CoolerDriver<v.InferOutput<typeof supermicroOptions>, SavedZone> = {
  options: supermicroOptions,
  trustsConfig: true,
  check: checkBmc,
  kind: () => 'fan',
  levels: percentLevels,
  traits: bmcFanTraits,
  open(options, { machine }) {
    const at = { bmc: bmcOf(options), board: options.board, zone: options.zone };
    const zone = new SupermicroZone(machine, at);
    const rpm = fanSpeedReader(machine, options);
    const refusals = new DutyRefusals(machine);
    const group = `supermicro:${bmcName(options)}`;
    return {
      reportMs: 4000,
      async find() {
        refusals.throwIfRecent();
        const saved = { ...at, mode: await zone.mode(), duty: (await zone.duty()) ?? null };
        await rpm();
        return {
          id: `${group}:${at.zone}`,
          where: `zone ${at.zone} of ${bmcName(options)}`,
          group,
          duty: saved.duty ?? undefined,
          hasTach: options.tach !== undefined,
          saved,
        };
      },
      take: () => zone.enter(FULL_MODE),
      set: (duty) => refusals.watch(zone.set(Math.max(duty, options.floor))),
      async report(duty) {
        const mode = await zone.mode();
        if (mode !== FULL_MODE) return { lost: `the BMC's fan mode is ${MODES[mode] ?? mode}` };
        const readback = await zone.duty();
        const asSet =
          readback !== undefined && percentOf(readback) === percentOf(Math.max(duty, options.floor));
        return { duty: asSet ? duty : readback, rpm: await rpm() };
      },
    };
  },
  saved: savedZone,
  isRegulated: ({ mode }) => mode !== FULL_MODE,
  inherit: (found, sibling) => ({ ...found, mode: sibling.mode }),
  async handBack(saved, release, machine) {
    const zone = new SupermicroZone(machine, saved);
    if (saved.mode !== FULL_MODE && !staysFixed(release)) {
      const mode = await zone
        .enter(saved.mode)
        .then(() => zone.mode())
        .catch(() => undefined);
      if (mode === saved.mode) return 'restored';
    }
    const duty = saved.mode === FULL_MODE && release === 'found' ? saved.duty : null;
    await zone.enter(FULL_MODE);
    await zone.set(duty ?? fixedDuty(release));
    return duty === null ? 'full' : 'restored';
  },
};
