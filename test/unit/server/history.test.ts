import { readdirSync, statSync } from 'node:fs';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { HistoryStore } from '../../../src/server/http/history-store.js';
import { emptyHistory, record, SPAN_NAMES } from '../../../src/server/http/history.js';
import { FakeMachine } from '../../support/machine.js';

const boot = vi.hoisted(() => ({ seconds: 0, id: 0 }));
vi.mock('node:os', async (original) => ({ ...(await original<object>()), uptime: () => boot.seconds }));
// Thousands of saves need not wait for the disk.
vi.mock('node:fs', async (original) => ({ ...(await original<object>()), fsyncSync() {} }));

beforeEach(() => void vi.useFakeTimers({ toFake: ['Date'], now: 1_800_000_000_000 }));
afterEach(() => void vi.useRealTimers());

const HOUR = 3600;
const DAY = 86_400;

const statusAt = (uptimeSeconds: number, celsius = 50, more = {}) =>
  ({
    uptimeSeconds,
    zones: [{ name: 'disks', celsius }],
    sensors: [{ name: 'disks', celsius }],
    coolers: [{ name: 'front', percent: 40, rpm: 812 }],
    alarms: [],
    ...more,
  }) as never;

const setClockBy = (seconds: number) => vi.setSystemTime(Date.now() + seconds * 1000);

function pass(seconds: number) {
  setClockBy(seconds);
  boot.seconds += seconds;
}

function reboot(offSeconds: number) {
  setClockBy(offSeconds);
  boot.seconds = 0;
  boot.id++;
}

function place(context) {
  const machine = new FakeMachine(context);
  const warnings: string[] = [];
  machine.write('state/token', '');

  function start(celsius?: number, uptime = 0) {
    const path = `${machine.stateDir}/history.json`;
    const store = new HistoryStore(statusAt(uptime, celsius), path, `${boot.id}`, (message) =>
      warnings.push(message),
    );
    function run(seconds: number, { step = 10, celsius = 50, ...more } = {}) {
      for (let left = seconds; left > 0; left -= step) {
        pass(step);
        store.record(statusAt((uptime += step), celsius, more));
      }
    }
    /** How long ago the zone was at that temperature, if the span shows it. */
    function ageOf(wanted: number, span = '7d') {
      const { atSeconds, zones } = store.view(span);
      const at = atSeconds[zones[0].values.lastIndexOf(wanted)];
      return at === undefined ? undefined : Math.round(uptime - at);
    }
    return { store, run, ageOf };
  }
  return { machine, warnings, start };
}

test.for([pass, reboot])(
  'the history outlasts a restart, with a gap for the time between (%#)',
  (wait, context) => {
    const { start } = place(context);
    const first = start();
    first.run(20);
    first.store.save();
    wait(100);
    expect(start(60).store.view('1h')).toMatchObject({
      atSeconds: [-120, -110, -100, -90, 0],
      zones: [{ name: 'disks', values: [50, 50, 50, null, 60] }],
      rpms: [{ name: 'front', values: [812, 812, 812, null, 812] }],
    });
  },
);

test('it outlasts a reload that starts the server again', (context) => {
  const { start } = place(context);
  const first = start(77);
  first.run(600);
  first.store.save();
  expect(start(50, 600).ageOf(77, '1h')).toBe(600);
});

test('a suspend shows as a gap', (context) => {
  const { store, run } = place(context).start();
  pass(600);
  run(10);
  expect(store.view('1h')).toMatchObject({
    atSeconds: [-600, -590, 10],
    zones: [{ values: [50, null, 50] }],
  });
});

describe('a wall clock', () => {
  /** A run that was at 77 °C when it stopped. */
  function afterHotRun(context) {
    const made = place(context);
    made.start(77).store.save();
    return made;
  }

  test.for([30 * DAY, -30 * DAY])('that is set by %d s moves no point of this boot', (seconds, context) => {
    const { start } = afterHotRun(context);
    pass(60);
    const { run, ageOf, store } = start(66);
    setClockBy(seconds);
    run(100);
    expect([ageOf(77, '1h'), ageOf(66, '1h')]).toEqual([160, 100]);
    store.save();
    setClockBy(-seconds);
    expect(start().ageOf(77, '1h')).toBe(160);
  });

  test.for([
    ['a month behind', -30 * DAY],
    ['where it stood at the shutdown', -DAY],
    ['a year ahead', 365 * DAY],
  ] as const)('that starts %s and is then set leaves the last boot at its true age', ([, error], context) => {
    const { start } = afterHotRun(context);
    reboot(DAY);
    setClockBy(error);
    const { run, ageOf, store } = start();
    run(600);
    pass(HOUR);
    run(10);
    setClockBy(-error);
    run(10);
    expect(ageOf(77)).toBe(DAY + HOUR + 620);
    store.save();
    reboot(DAY);
    expect(start().ageOf(77)).toBe(2 * DAY + HOUR + 620);
  });

  test('that stays behind for whole boots costs nothing', (context) => {
    const { start } = afterHotRun(context);
    setClockBy(-30 * DAY);
    for (let count = 1; count <= 2; count++) {
      reboot(0);
      const { run, ageOf, store } = start();
      run(600);
      expect(ageOf(77)).toBe(600 * count);
      store.save();
    }
    reboot(30 * DAY + HOUR);
    expect(start().ageOf(77)).toBe(1200 + HOUR);
  });

  test('that is right shows nothing from more than a week ago', (context) => {
    const { start } = afterHotRun(context);
    reboot(8 * DAY);
    expect(start().store.view('7d').atSeconds).toEqual([0]);
  });
});

describe('a crash', () => {
  test.for([200, 1800, HOUR + 170, 3 * HOUR])(
    'after %d s loses at most three minutes, in every span',
    (seconds, context) => {
      const { start } = place(context);
      const crashing = start();
      crashing.run(seconds - 190);
      crashing.run(10, { celsius: 77 });
      crashing.run(180);
      reboot(20);
      const { ageOf } = start();
      expect([ageOf(77, '5min'), ageOf(77, '1h')]).toEqual([200, 200]);
      for (const span of ['24h', '7d']) expect(ageOf(77, span)).toBeLessThanOrEqual(200);
    },
  );

  test('that follows a crash loses nothing of the first', (context) => {
    const { start } = place(context);
    const first = start();
    first.run(400);
    first.run(200, { celsius: 77 });
    for (const seconds of [20, 400]) start().run(seconds);
    expect(start().ageOf(77, '1h')).toBe(480);
  });

  test('just after an alarm has the heat that raised it', (context) => {
    const { start } = place(context);
    const crashing = start();
    crashing.run(400);
    crashing.run(10, { celsius: 104, alarms: [{}] });
    expect(start().ageOf(104, '1h')).toBe(0);
  });
});

describe('the files', () => {
  const fleet = (disks: number, fans: number) => ({
    sensors: [
      {
        name: 'disks',
        parts: Array.from({ length: disks }, (_, at) => ({ id: `ata-${at}`, celsius: 38.5 })),
      },
    ],
    coolers: Array.from({ length: fans }, (_, at) => ({ name: `fan${at}`, percent: 40, rpm: 1234 })),
  });

  test("of a desktop take under 20 MB of a card's life a day, and stop growing", (context) => {
    const { machine, start } = place(context);
    const { run } = start();
    const desktop = fleet(8, 6);
    const stats = () =>
      ['history.json', 'history-recent.json'].map((name) => statSync(`${machine.stateDir}/${name}`));
    run(8 * DAY, { step: 900, ...desktop });
    run(DAY, { step: 120, ...desktop });
    run(HOUR, desktop);
    const [{ size }] = stats();
    let written = 0;
    for (let minute = 0; minute < 60; minute++) {
      const before = stats();
      run(60, desktop);
      for (const [at, now] of stats().entries()) if (now.ino !== before[at].ino) written += now.size;
    }
    expect(24 * written).toBeGreaterThan(24 * size);
    expect(24 * written).toBeLessThan(20e6);
    expect(stats()[0].size).toBeLessThan(size * 1.01);
  }, 60_000);

  test('of 200 disks and 40 fans are read again, whole', (context) => {
    const { start, warnings } = place(context);
    const { run, store } = start();
    run(600, fleet(200, 40));
    store.save();
    const again = start().store;
    for (const span of SPAN_NAMES)
      expect(again.view(span).sensors.filter(({ values }) => values.includes(38.5))).toHaveLength(200);
    expect(warnings).toEqual([]);
  });

  test('are kept aside if damaged, and left alone if newer', (context) => {
    const { machine, start, warnings } = place(context);
    for (const text of ['{"version":1,"spans":7}', '{"version":2}']) {
      machine.write('state/history.json', text);
      start().store.save();
      expect(machine.read('state/history.json') === text).toBe(text.includes('2'));
    }
    expect(readdirSync(machine.stateDir)).toContain('history.json.damaged');
    expect(warnings).toEqual([expect.stringContaining('damaged'), expect.stringContaining('newer')]);
  });
});

describe('a disk', () => {
  const disks = (...parts: object[]) => ({ sensors: [{ name: 'disks', celsius: 38, parts }] });
  const A = { id: 'ata-A', name: 'sda', celsius: 38 };
  const B = { id: 'ata-B', name: 'sdb', celsius: 79 };

  test('has its own series, under the name that outlasts a boot, and keeps it while it is away', (context) => {
    const { store, run } = place(context).start();
    for (const parts of [[A, B], [A], [A, { ...B, name: 'sdc', celsius: null }]])
      run(1, { step: 1, ...disks(...parts) });
    expect(store.view('5min').sensors).toEqual([
      { name: 'disks/ata-A', values: [null, 38, 38, 38] },
      { name: 'disks/ata-B', values: [null, 79, null, null] },
      { name: 'disks', values: [50, null, null, null] },
    ]);
  });

  test('that has gone for good leaves with its last value', () => {
    const history = emptyHistory('5min');
    record(history, statusAt(0, 50, disks(A, B)));
    for (let second = 1; second < 310; second++) record(history, statusAt(second, 50, disks(A)));
    expect(history.sensors.map(({ name }) => name)).toEqual(['disks/ata-A']);
  });
});
