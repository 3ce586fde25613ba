import { freeze, startDaemon } from '../../support/cli.js';
import { type Context, FakeMachine } from '../../support/machine.js';

/** The fan as found, and as the curve has it at 60 °C and at 70 °C. */
export const FOUND = '77/5';
export const AT_60 = '153/1';
export const AT_70 = '204/1';
export const FULL = '255/1';

interface Changes {
  sensor?: string;
  fan?: string;
  zone?: string;
  top?: string;
}

export const configOf = ({ sensor = '', fan = '', zone = '', top = '' }: Changes = {}) => `
version: 1
sensors:
  cpu: { driver: hwmon, chip: k10temp, input: Tctl, ${sensor} }
coolers:
  rear: { driver: pwm, chip: nct6798, output: pwm1, ${fan} }
zones:
  board: { sensor: cpu, interval: 200ms, curve: { 40: 20%, 80: 100% }, coolers: [rear], ${zone} }
${top}
`;

/** One sensor at 60 °C, and one fan in its chip's automatic mode. */
export function desktop(context: Context, fanFiles = {}) {
  const machine = new FakeMachine(context);
  const cpu = machine.chip('k10temp', { temp1_input: 60_000, temp1_label: 'Tctl' });
  const board = machine.chip('nct6798', { pwm1: 77, pwm1_enable: 5, ...fanFiles });
  return {
    machine,
    cpu,
    board,
    fan: () => board.fan(),
    heat: (celsius: number) => cpu.set('temp1_input', celsius * 1000),
    start: (changes?: Changes, args?: string[]) => startDaemon(machine, configOf(changes), args),
  };
}

/** Leaves the fan as a daemon does whose guardian dies with it. */
export async function killBoth(daemon: ReturnType<typeof startDaemon>) {
  await daemon.holds();
  const guardian = daemon.guardianPid()!;
  await freeze(daemon.pid);
  process.kill(guardian, 'SIGKILL');
  daemon.signal('SIGKILL');
  await daemon.gone;
}
