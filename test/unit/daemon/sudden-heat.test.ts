import { expect, test } from 'vitest';
import { started } from './rig.js';

const CONFIG = `
sensors: { gpu: { PROBE } }
coolers: { own: { FAN }, case: { FAN, output: pwm2 } }
zones:
  gpu: { sensor: gpu, governor: adaptive, limit: 75, hot: 90, critical: 95, coolers: [own, case], interval: 2s }`;

const COOL_CARD = { value: 40, timeConstantMs: 200_000, activity: () => ({ watts: 120 }) };

// Heat that comes between the first two readings misleads the heat model most.
test.for([0, 2, 60, 600])(
  'a card that passes its hot trip %i s after the start has its fans at full within 15 s',
  async (seconds) => {
    const { probes, fans, wait } = await started(CONFIG, (made) => Object.assign(made.probes.gpu, COOL_CARD));
    await wait(seconds);
    probes.gpu.value = 91;
    await wait(15);
    expect([fans.own.duty, fans.case.duty]).toEqual([255, 255]);
  },
);
