import { expect, test } from 'vitest';
import { Bench, read } from '../../support/drivers.js';

const FIRST = '0000:01:00.0';
const SECOND = '0000:0a:00.0';
const HEADER = 'index, uuid, pci.bus_id, temperature.gpu, utilization.gpu [%], name';

function twoCards({ load = 90, control = 'on', slept = 0, d3 = 'Not supported' } = {}) {
  const bench = new Bench();
  const power = (card, status) =>
    bench.set(`sys/bus/pci/devices/${card}/power`, {
      runtime_status: status,
      control,
      runtime_suspended_time: slept,
    });
  for (const card of [FIRST, SECOND]) {
    power(card, 'active');
    bench.set(`proc/driver/nvidia/gpus/${card}`, { power: `Runtime D3 status:          ${d3}` });
    bench.link(`sys/bus/pci/drivers/nvidia/${card}`, `../../devices/${card}`);
  }
  const rows = [
    `0, GPU-aa, 00000000:01:00.0, 41, ${load}, Big`,
    `1, GPU-bb, 00000000:0A:00.0, 52, ${load}, Small`,
  ];
  bench.set('.', { rows: rows.join('\n') });
  bench.tool('nvidia-smi', `echo '${HEADER}'; grep -i "\${3#--id=}" rows`);
  const gpu = (selector?) => bench.sensor('nvidia', { gpu: selector });
  return { bench, power, gpu, rows };
}

test('one call serves every card, by index, UUID or bus id', async () => {
  const { bench, gpu } = twoCards();
  const selectors = [0, 1, 'GPU-BB', '0a:00.0', '00000000:0A:00.0', FIRST];
  expect(await Promise.all(selectors.map(gpu).map(read))).toEqual([41, 52, 52, 52, 52, 41]);
  expect(bench.calls('nvidia-smi')).toHaveLength(1);
});

test('does not guess between cards', async () => {
  const { gpu } = twoCards();
  await expect(read(gpu())).rejects.toMatchObject({ kind: 'ambiguous' });
  await expect(read(gpu('GPU-cc'))).rejects.toThrow(`use one of ${FIRST} (Big), ${SECOND} (Small)`);
});

test('fault 15: a powered-down card is asleep and is not asked, and comes back by itself', async () => {
  const { bench, power, gpu } = twoCards();
  const sensors = [0, 'GPU-aa', FIRST, 1].map(gpu);
  const round = () => Promise.all(sensors.map(read));
  for (const card of [FIRST, SECOND]) power(card, 'suspended');
  expect([await round(), bench.calls('nvidia-smi')]).toEqual([Array(4).fill('asleep'), []]);
  power(SECOND, 'active');
  expect(await round()).toEqual(['asleep', 'asleep', 'asleep', 52]);
  expect(bench.calls('nvidia-smi')).toEqual([expect.stringMatching(`--id=${SECOND}$`)]);
  power(FIRST, 'active');
  await bench.clock.advance(2000);
  expect(await round()).toEqual([41, 41, 41, 52]);
});

test.each([
  [{ load: 0, control: 'auto', slept: 900 }, 2],
  [{ load: 0, control: 'auto', d3: 'Enabled (fine-grained)' }, 2],
  [{ load: 0, control: 'auto' }, 4],
  [{ load: 5, control: 'auto', slept: 900 }, 4],
  [{ load: 0, control: 'on', slept: 900 }, 4],
])('only an idle card that may power down is left alone: %j', async (state, calls) => {
  const { bench, gpu } = twoCards(state);
  const sensor = gpu(0);
  for (let round = 0; round < 4; round++) {
    expect(await read(sensor)).toBe(41);
    await bench.clock.advance(10_000);
  }
  expect(bench.calls('nvidia-smi')).toHaveLength(calls);
});

test('a card that has fallen off the bus fails alone', async () => {
  const { bench, gpu, rows } = twoCards();
  const lost = 'Unable to determine the device handle for GPU0000:01:00.0: Unknown Error';
  bench.tool('nvidia-smi', `printf '%s\\n' '${HEADER}' '${lost}' '${rows[1]}'; exit 15`);
  expect(await read(gpu(1))).toBe(52);
  await expect(read(gpu(0))).rejects.toThrow(/no GPU is "0"/);
});

test('passes on what nvidia-smi says when its driver is gone', async () => {
  const { bench, gpu } = twoCards();
  bench.tool('nvidia-smi', 'echo "Driver/library version mismatch"; exit 18');
  await expect(read(gpu(0))).rejects.toThrow('exited with 18: Driver/library version mismatch');
});

test('no card is asked while the machine is being suspended, unless that never ends', async () => {
  const { bench, gpu } = twoCards();
  const sensors = [gpu(0), gpu(SECOND)];
  bench.machine.suspendingUntilMs = 60_000;
  expect([await Promise.all(sensors.map(read)), bench.calls('nvidia-smi')]).toEqual([
    ['asleep', 'asleep'],
    [],
  ]);
  await bench.clock.advance(60_000);
  expect(await Promise.all(sensors.map(read))).toEqual([41, 52]);
});
