import { expect, test } from 'vitest';
import { describeFindings } from '../../../src/daemon/findings.js';

test('a finding says which zones and fan it is about, whatever words their names are', () => {
  const zones = [
    { name: 'power', coolers: ['cpu'], control: { cooledBy: ['cpu'] } },
    { name: 'cpu', coolers: [], control: { cooledBy: [], lacks: 'power' } },
  ];
  const coolers = [{ name: 'cpu', label: 'Tower', speedChange: 'slower' }];
  expect(describeFindings(zones, coolers, ({ label }) => label)).toEqual([
    { text: 'Tower cools power', zones: ['power'], cooler: 'cpu' },
    {
      text: expect.stringMatching(/^Tower turns slower .*trippoint calibrate cpu`/),
      zones: [],
      cooler: 'cpu',
    },
    { text: expect.stringMatching(/^cpu gives no power/), zones: ['cpu'] },
  ]);
});
