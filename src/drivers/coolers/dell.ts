import * as v from 'valibot';
import { described } from '../../util/described.js';
import { percentOf } from '../../util/duty.js';
import { type CoolerDriver, fixedDuty, SelectorError, staysFixed } from '../driver.js';
import type { Machine } from '../machine.js';
import {
  bmcFanOptions,
  bmcFanTraits,
  DutyRefusals,
  fanSpeedReader,
  floorOption,
  percentLevels,
} from '../support/bmc/fans.js';
import {
  type Bmc,
  bmcName,
  bmcOf,
  BmcRefusal,
  checkBmc,
  makerOf,
  sendRaw,
  savedBmc,
} from '../support/bmc/ipmitool.js';

const DELL = 674;
const DELL_REMEDY =
  'iDRAC 9 from 3.34.34.34 on, iDRAC 10 and blades allow no fan control; on others the user must be an administrator';
const MANUAL = [0x30, 0x30, 0x01, 0x00];
const AUTOMATIC = [0x30, 0x30, 0x01, 0x01];
const SET_DUTY = [0x30, 0x30, 0x02];
const ALL_FANS = 0xff;
const MOST_FANS = 16;
/** The least time between changes if the fans are set one at a time, since each takes a call of ipmitool. */
const ONE_AT_A_TIME_MS = 5000;
/** An iDRAC cannot be asked for its mode, and forgets it when it restarts, so it is told again this often. */
const REPEAT_MS = 30_000;

const dellOptions = v.object({
  floor: described(v.optional(floorOption, '20%'), 'The least duty that is ever sent.'),
  ...bmcFanOptions,
});
const savedDell = v.object({ bmc: savedBmc });

class Idrac {
  /** The fans' numbers, if the iDRAC has refused to set them all at once, as some iDRAC 6 do. */
  fans: readonly number[] | undefined;

  constructor(
    private readonly machine: Machine,
    private readonly bmc: Bmc,
  ) {}

  async send(bytes: readonly number[]): Promise<void> {
    await sendRaw(this.machine, this.bmc, bytes, DELL_REMEDY);
  }

  async set(duty: number): Promise<void> {
    if (this.fans) {
      for (const fan of this.fans) await this.send([...SET_DUTY, fan, percentOf(duty)]);
      return;
    }
    if (await this.#accepts(ALL_FANS, duty)) return;
    // Probe for the fans. The sensor list does not give their count, because two rotors may share a number.
    const fans: number[] = [];
    for (let fan = 0; fan < MOST_FANS && fan <= (fans.at(-1) ?? -1) + 2; fan++)
      if (await this.#accepts(fan, duty)) fans.push(fan);
    if (fans.length === 0)
      throw new BmcRefusal(
        `${bmcName(this.bmc)} refuses a duty, both for all fans and for one: remove this cooler`,
        true,
      );
    this.fans = fans;
  }

  async #accepts(fan: number, duty: number): Promise<boolean> {
    try {
      await this.send([...SET_DUTY, fan, percentOf(duty)]);
      return true;
    } catch (error) {
      if (error instanceof BmcRefusal && error.isBadData) return false;
      throw error;
    }
  }
}

/** All the fans of a Dell PowerEdge. */
export const dell: CoolerDriver<v.InferOutput<typeof dellOptions>, v.InferOutput<typeof savedDell>> = {
  options: dellOptions,
  trustsConfig: true,
  check: checkBmc,
  kind: () => 'fan',
  levels: percentLevels,
  traits: bmcFanTraits,
  open(options, { machine }) {
    const bmc = bmcOf(options);
    const rpm = fanSpeedReader(machine, options);
    const idrac = new Idrac(machine, bmc);
    const refusals = new DutyRefusals(machine);
    let manualSentMs = 0;
    async function take(): Promise<void> {
      await idrac.send(MANUAL);
      manualSentMs = machine.clock.now();
    }
    const set = (duty: number): Promise<void> => refusals.watch(idrac.set(Math.max(duty, options.floor)));
    return {
      reportMs: 10_000,
      get writeMs() {
        return idrac.fans && ONE_AT_A_TIME_MS;
      },
      async find() {
        refusals.throwIfRecent();
        // The same bytes mean something else to another maker's BMC.
        const maker = (await makerOf(machine, bmc)) ?? DELL;
        if (maker !== DELL)
          throw new SelectorError(
            'absent',
            `${bmcName(bmc)} is not Dell's (its maker is ${maker}): use another driver`,
          );
        await rpm();
        return {
          id: `dell:${bmcName(bmc)}`,
          where: `the fans of ${bmcName(bmc)}`,
          hasTach: options.tach !== undefined,
          saved: { bmc },
        };
      },
      take,
      set,
      report: async () => ({ rpm: await rpm() }),
      async keepAlive(duty) {
        if (machine.clock.now() - manualSentMs >= REPEAT_MS) await take().then(() => set(duty));
      },
    };
  },
  saved: savedDell,
  // An iDRAC cannot be asked, and starts in automatic.
  isRegulated: () => true,
  async handBack({ bmc }, release, machine) {
    const idrac = new Idrac(machine, bmc);
    const restore = (): Promise<'restored'> => idrac.send(AUTOMATIC).then(() => 'restored');
    const fix = (): Promise<'full'> => idrac.set(fixedDuty(release)).then(() => 'full');
    // Never leave manual mode on with no duty set: if one way fails, try the other.
    return staysFixed(release) ? idrac.send(MANUAL).then(fix).catch(restore) : restore().catch(fix);
  },
};
