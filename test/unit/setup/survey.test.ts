import { expect, test } from 'vitest';
import { rememberedCoolers } from '../../../src/control/findings.js';
import { ManualClock } from '../../../src/core/manual-clock.js';
import { Machine } from '../../../src/drivers/machine.js';
import { surveyEffects } from '../../../src/setup/calibration/effects.js';
import { OverheatGuard } from '../../../src/setup/calibration/overheat-guard.js';
import { Computer, COMPUTERS } from '../../support/computer.js';
import { calibratedConfig, driversFor } from '../../support/owner.js';

async function surveyed(loadAt: (second: number) => number) {
  const computer = new Computer(COMPUTERS.server);
  const clock = new ManualClock();
  for (let second = 0; second < 5000; second++) computer.step({ cpu: 0 });
  const config = calibratedConfig(computer);
  const deps = { machine: new Machine('/dev/null', clock), drivers: driversFor(computer) };
  const guard = new OverheatGuard(config, deps, () => {});
  const ended = { done: false, handedBack: false, survey: undefined, error: undefined };
  void guard
    .start()
    .then(() =>
      surveyEffects(config, deps, guard, { log() {}, stopped: (sound) => (ended.handedBack = sound) }),
    )
    .then(
      (survey) => (ended.survey = survey),
      (error) => (ended.error = error),
    )
    .finally(() => (ended.done = true));
  for (let second = 0; !ended.done; second++) {
    computer.step({ cpu: loadAt(second) });
    await clock.advance(1000);
  }
  guard.stop();
  return { ...ended, duties: Object.values(computer.fans).map(({ duty }) => duty) };
}

test('an idle machine shows which fan cools the disks, and gets its fans back', async () => {
  const { survey, handedBack, duties } = await surveyed(() => 0);
  const disks = survey.memory.filter(({ goal }) => goal === 'disks');
  expect(disks.length).toBeGreaterThan(0);
  for (const disk of disks) expect(rememberedCoolers(disk)).toEqual([expect.stringContaining('front')]);
  // Idle parts hardly warm, so this is a first estimate, which `status` does not yet claim.
  expect(survey.findings.join('\n')).not.toMatch(/^cpu .*(cools|helps with) disks/m);
  expect([handedBack, ...duties]).toEqual([true, 100, 100, 100]);
});

test('the survey ends when a part gets hot', async () => {
  const { error, handedBack, duties } = await surveyed((second) => (second > 20 ? 1.5 : 0));
  expect(error.message).toMatch(/zone cpu is at .* calibrate when the machine is idle/);
  expect([handedBack, ...duties]).toEqual([true, 100, 100, 100]);
});
