import { expect, test } from 'vitest';
import { ManualClock } from '../../../src/core/manual-clock.js';
import { BmcLogin } from '../../../src/drivers/support/bmc/login.js';

/** What ipmitool 1.8.19 adds under -v. */
const CAUSES = {
  password: '> RAKP 2 HMAC is invalid\n',
  user: 'RAKP 2 message indicates an error : unauthorized name\n',
  down: 'Get Auth Capabilities error\nError issuing Get Channel Authentication Capabilities request\n',
  busy: 'RAKP 2 message indicates an error : insufficient resources for session\n',
  unknown: '',
};
const HOUR_MS = 3_600_000;

function bmc(fault?: keyof typeof CAUSES) {
  const clock = new ManualClock();
  const login = new BmcLogin(clock, 'the BMC', 'correct it');
  const world = { fault, failures: 0, calls: 0 };
  const call = (verbose: boolean) => async () => {
    world.calls++;
    if (!world.fault) return { status: 0, stdout: '', stderr: '' };
    world.failures++;
    const stderr = `${verbose ? CAUSES[world.fault] : ''}Error: Unable to establish IPMI v2 / RMCP+ session\n`;
    return { status: 1, stdout: '', stderr };
  };
  const ask = () =>
    login.run(call(false), call(true)).then(
      ({ status }) => status,
      ({ message }) => message,
    );
  /** Several sensors and fans ask side by side, every five seconds. */
  async function runFor(ms: number, askers = 4) {
    for (let left = ms; left > 0; left -= 5000) {
      await Promise.all(Array.from({ length: askers }, ask));
      await clock.advance(5000);
    }
  }
  return { world, ask, runFor, login };
}

test.for(['password', 'user', 'unknown'] as const)(
  'a login that fails from the start (%s) is tried twice',
  async (fault) => {
    const { world, ask, runFor } = bmc(fault);
    await runFor(3 * HOUR_MS);
    expect([world.failures, await ask()]).toEqual([2, expect.stringMatching(/^the BMC refuses the login/)]);
  },
);

test('a command that ends within seconds tries it once', async () => {
  const { world, ask } = bmc('password');
  for (let round = 0; round < 3; round++) await Promise.all([ask(), ask()]);
  expect(world.failures).toBe(1);
});

test.for(['down', 'busy'] as const)('a BMC that is %s is used as soon as it is back', async (fault) => {
  const { world, ask, runFor } = bmc(fault);
  await runFor(600_000);
  world.fault = undefined;
  expect(await ask()).toBe(0);
});

test('a password that has worked and is then refused is tried after an hour, and ever more seldom', async () => {
  const { world, ask, runFor } = bmc();
  await ask();
  world.fault = 'password';
  await runFor(HOUR_MS, 1);
  expect(world.failures).toBe(2);
  await runFor(7 * HOUR_MS);
  expect(world.failures).toBe(5);
  world.fault = undefined;
  await runFor(HOUR_MS);
  expect(await ask()).toBe(0);
});

test('a login that works costs no further call', async () => {
  const { world, runFor } = bmc();
  await runFor(50_000);
  expect(world.calls).toBe(40);
});

test('calls to a dead host share one timeout', async () => {
  let calls = 0;
  const dead = () => Promise.reject(new Error(`timeout ${++calls}`));
  const { login } = bmc();
  const results = await Promise.allSettled([login.run(dead, dead), login.run(dead, dead)]);
  expect([calls, results.map(({ status }) => status)]).toEqual([1, ['rejected', 'rejected']]);
});
