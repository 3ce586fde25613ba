import { expect, test } from 'vitest';
import { Bench, read } from '../../support/drivers.js';

const ID = '28-0316a2794aff';
const scratchpad = (bytes, temp) => `${bytes} : crc=${bytes.slice(-2)} YES\n${bytes} t=${temp}\n`;
const plug = (bench, id, text) => bench.write(`sys/bus/w1/devices/${id}/w1_slave`, text);

test.each([
  ['frost', scratchpad('5e ff 4b 46 7f ff 02 10 b6', -10_125), /^-10.125$/],
  ['a true 85 °C', scratchpad('50 05 4b 46 7f ff 10 10 bd', 85_000), /^85$/],
  ['a bus held low', scratchpad('00 00 00 00 00 00 00 00 00', 0), /^implausible.*zeros/],
  ['too little power', scratchpad('ff 07 4b 46 7f ff 01 10 2f', 127_937), /^implausible.*power/],
  ['a failed conversion', '', /^unparsable/],
])('%s', async (_, text, wanted) => {
  const bench = new Bench();
  plug(bench, ID, text);
  expect(String(await read(bench.sensor('ds18b20', { id: ID })))).toMatch(wanted);
});

test('does not guess between probes', async () => {
  const bench = new Bench();
  for (const id of [ID, '28-000000000001', 'w1_bus_master1']) plug(bench, id, '');
  await expect(read(bench.sensor('ds18b20'))).rejects.toThrow(/there are 2 probes/);
});
