import { expect, test } from 'vitest';
import { compileAndRun, snippetsOf } from '../support/snippets.js';

test("the design's library snippet compiles and runs", async () => {
  const [snippet] = await snippetsOf('../shared/design.md');
  // The snippet uses a `clock` that it does not name, and prints nothing.
  const program = [
    "import { ThermalFramework, ManualClock, governors } from 'trippoint';",
    'const clock = new ManualClock();',
    snippet
      .replace('new ManualClock()', 'clock')
      .replace(/await thermal\.sysfs\.read\(.*?\)/, 'console.log(JSON.stringify($&))'),
    'console.log(governors.step_wise.name, clock.pending);',
  ];
  expect(await compileAndRun(program.join('\n'))).toBe('"37000\\n"\nstep_wise 0\n');
});
