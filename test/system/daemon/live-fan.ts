import { becomes, startDaemon } from '../../support/cli.js';
import { errno, liveChip } from '../../support/live-chip.js';
import { configOf, desktop } from './desktop.js';

/** A desktop whose fan is on a chip that, like most, refuses a duty in automatic mode. */
export async function withLiveFan(context, behaviour: (chip) => object, changes = {}) {
  const { machine, heat } = desktop(context);
  const chip = { duty: 77, mode: 2, written: [] as number[], checks: 0 };
  const write = (duty: number) => {
    if (chip.mode !== 1) throw errno('EBUSY');
    chip.written.push((chip.duty = duty));
  };
  const files = {
    pwm1: { read: () => chip.duty, write },
    pwm1_enable: { read: () => (chip.checks++, chip.mode), write: (mode) => (chip.mode = mode) },
  };
  for (const [name, more] of Object.entries(behaviour(chip))) files[name] = { ...files[name], ...more };
  await liveChip(machine, 'live', files);
  const daemon = startDaemon(machine, configOf(changes).replace('nct6798', 'live'));
  await daemon.holds();
  const twoMoreChecks = (from = chip.checks) => becomes(() => chip.checks >= from + 3, true);
  return { machine, chip, daemon, heat, twoMoreChecks, fan: () => `${chip.duty}/${chip.mode}` };
}
