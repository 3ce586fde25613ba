import { CONTROLLER_ADDRESSES } from './controllers.js';
import type { Guest } from './guest.js';
import { getRegister, hex, setRegister } from './i2c.js';

/** Each chip is a bank of registers behind i2c-stub, so these are what the silicon would see. */
const CHIPS = {
  adt7475: {
    address: 0x2e,
    temp: 0x25,
    duty: 0x30,
    mode: 0x5c,
    // The top three bits choose what drives the fan: 7 is manual, and 2 the second remote diode.
    modeOf: (bits: number) => ({ 7: 'manual', 2: 'automatic' })[bits >> 5] ?? `source ${bits >> 5}`,
    // Identity, monitoring on, temperatures, 1500 RPM, the duty and its ceilings, the mode, a limit.
    // prettier-ignore
    registers: [[0x3d, 0x75], [0x3e, 0x41], [0x3f, 0x68], [0x40, 1], [0x7c, 1], [0x25, 60], [0x26, 37], [0x27, 52],
      [0x28, 0x10], [0x29, 0x0e], [0x30, 77], [0x38, 255], [0x39, 255], [0x3a, 255], [0x5c, 0x42], [0x6a, 100]],
  },
  lm63: {
    address: 0x4c,
    temp: 0x01,
    duty: 0x4c,
    mode: 0x4a,
    modeOf: (bits: number) => (bits & 0x20 ? 'manual' : 'automatic'),
    // Tachometer on, 16 conversions a second, temperatures, 1500 RPM, the mode, a duty of 14 in 46, a limit.
    // prettier-ignore
    registers: [[0x03, 4], [0x04, 8], [0x00, 37], [0x01, 60], [0x46, 0x10], [0x47, 0x0e],
      [0x4a, 0], [0x4d, 23], [0x4c, 14], [0x19, 85]],
  },
};
type Chip = keyof typeof CHIPS;

/** The ports of zone.asl. */
const HEAT = 0x81;
const SPIN = 0x82;
export const ZONE = '/sys/class/thermal/thermal_zone0';

const address = (chip: Chip) => hex(CHIPS[chip].address);
const set = (chip: Chip, register: number, value: number) =>
  setRegister(CHIPS[chip].address, register, value);
const get = (chip: Chip, register: number) => getRegister(CHIPS[chip].address, register);

/** The guest's devices, seen and set from the hardware's side of the drivers. */
export function hardwareOf({ sh }: Guest) {
  const names = Object.keys(CHIPS) as Chip[];
  const heatZone = (celsius: number) =>
    sh(`printf '\\${celsius.toString(8)}' | dd of=/dev/port bs=1 seek=${HEAT} conv=notrunc`);
  const heatChips = (celsius: number) =>
    sh(names.map((chip) => set(chip, CHIPS[chip].temp, celsius)).join(';'));
  const load = (...modules: string[]) => sh(modules.map((name) => `insmod /modules/${name}.ko`).join(';'));

  async function fan(chip: Chip) {
    const { duty, mode, modeOf } = CHIPS[chip];
    const [level, bits] = (await sh(`${get(chip, duty)}; ${get(chip, mode)}`)).split('\n').map(Number);
    return `${modeOf(bits)} ${level}`;
  }
  async function acpi() {
    const [policy, spin] = (await sh(`cat ${ZONE}/policy; od -An -tu1 -j ${SPIN} -N 1 /dev/port`)).split(
      /\s+/,
    );
    return `${policy} ${Number(spin) ? 'on' : 'off'}`;
  }
  return {
    heatZone,
    heatChips,
    load,
    /** Who drives each fan, and how hard. */
    fans: async () => ({ adt7475: await fan('adt7475'), lm63: await fan('lm63'), acpi: await acpi() }),
    async powerOn() {
      await heatZone(37);
      await load('fan', 'i2c-dev', 'hwmon-vid');
      await sh(
        `insmod /modules/i2c-stub.ko chip_addr=${[...names.map(address), ...Object.values(CONTROLLER_ADDRESSES).map(hex)].join()}`,
      );
      for (const chip of names)
        await sh(CHIPS[chip].registers.map(([register, value]) => set(chip, register, value)).join(';'));
      await load(...names);
      // The adt7475 is found by probing. An lm63 is usually declared, as on a graphics card.
      await sh(`echo lm63 ${address('lm63')} >/sys/bus/i2c/devices/i2c-0/new_device`);
    },
  };
}
