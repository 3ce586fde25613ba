import { expect, test } from 'vitest';
import { becomes, startDaemon } from '../../support/cli.js';
import { configOf, desktop } from './desktop.js';

test('one of two fans that died while its hub was moved raises an alarm, until it is mended', async (context) => {
  const { machine } = desktop(context);
  const config = configOf({ fan: 'tach: [1, 2]' }).replace('nct6798', 'corsaircpro');
  const files = { pwm1: 77, fan1_input: 900, fan2_input: 900 };
  const before = machine.chip('corsaircpro', files, 'pci0000:00/0000:00:14.0/usb1/1-3');
  const first = startDaemon(machine, config);
  await becomes(() => machine.read('state/fans.json'), /"fan2"/);
  await first.stop();
  before.unplug();

  const hub = machine.chip('corsaircpro', { ...files, fan2_input: 0 }, 'pci0000:00/0000:00:14.0/usb1/1-5');
  const second = startDaemon(machine, config);
  await becomes(second.log, /ALARM: rear has stalled/);
  hub.set('fan2_input', 900);
  await becomes(second.log, /rear turns again/);
  expect((await second.status()).alarms).toEqual([]);
});
