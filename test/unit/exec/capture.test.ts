import { expect, test } from 'vitest';
import { Machine } from '../../../src/drivers/machine.js';
import { capture } from '../../../src/exec/snapshot/capture.js';
import { ManualClock } from '../../../src/index.js';
import { Hardware } from '../../support/hardware.js';

test.for([
  [true, '38000\n'],
  [false, undefined],
] as const)(
  'a snapshot lists a hard disk, and reads it only if it is in use (%s)',
  async ([isBusy, temp], context) => {
    const machine = new Hardware(context);
    const { device, folder, use } = machine.disk('sda', { drivetemp: 38_000 });
    machine.link('sys/class/hwmon/hwmon7', `../../../${device}/hwmon/hwmon7`);
    // The second for which the disk is watched passes at once, and no read ever times out.
    const clock = new ManualClock();
    const schedule = clock.schedule.bind(clock);
    clock.schedule = (ms, task) => {
      if (ms === 1000 && isBusy) use();
      if (ms === 1000) void task();
      return schedule(ms, task);
    };
    const { files, links } = JSON.parse((await capture(new Machine(machine.root, clock))).text);
    const inSys = (path: string) => path.replace(/^sys\//, '');
    expect(links['class/block/sda']).toBe(`../../${inSys(folder)}`);
    expect(files[`${inSys(folder)}/queue/rotational`]).toBe('1\n');
    expect(files[`${inSys(device)}/hwmon/hwmon7/temp1_input`]).toBe(temp);
  },
);
