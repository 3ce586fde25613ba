import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { anonymize } from '../../../src/exec/snapshot/anonymize.js';
import { looksLikeSnapshot, parseSnapshot } from '../../../src/exec/snapshot/format.js';
import { snapshotTree } from '../../../src/exec/snapshot/tree.js';
import { Sysfs } from '../../../src/sysfs/sysfs.js';

const parse = (whole: unknown) => parseSnapshot(JSON.stringify(whole), 's.json');

function serve(whole: unknown) {
  const { tree, ...offer } = snapshotTree(parse(whole), 's.json');
  return { sysfs: new Sysfs(tree), ...offer };
}

const CHIP = 'class/hwmon/hwmon0';
const ZONE = 'class/thermal/thermal_zone';

describe('a served snapshot', () => {
  test('keeps writes, by the recorded mode or else by what is usual', async () => {
    const files = { [`${CHIP}/pwm1`]: '9\n', [`${CHIP}/pwm2`]: '9\n', [`${CHIP}/temp1_input`]: '1\n' };
    const { sysfs } = serve({ files, modes: { [`${CHIP}/pwm2`]: '0444' } });
    await sysfs.write(`${CHIP}/pwm1`, '200');
    expect(await sysfs.read(`${CHIP}/pwm1`)).toBe('200\n');
    await expect(sysfs.write(`${CHIP}/pwm1`, 'fast')).rejects.toMatchObject({ code: 'EINVAL' });
    for (const name of ['pwm2', 'temp1_input'])
      await expect(sysfs.write(`${CHIP}/${name}`, '1')).rejects.toMatchObject({ code: 'EACCES' });
  });

  test("emul_temp sets a zone and that zone's input in hwmon, until 0 is written", async () => {
    const { sysfs } = serve({
      files: {
        [`${ZONE}2/type`]: 'cpu-thermal\n',
        [`${ZONE}10/type`]: 'cpu-thermal\n',
        [`${ZONE}10/temp`]: '2\n',
        [`${CHIP}/name`]: 'cpu_thermal\n',
        [`${CHIP}/temp1_input`]: '1\n',
        [`${CHIP}/temp2_input`]: '2\n',
      },
    });
    const temps = () =>
      Promise.all(
        [`${ZONE}10/temp`, `${CHIP}/temp1_input`, `${CHIP}/temp2_input`].map((path) => sysfs.read(path)),
      );
    await sysfs.write(`${ZONE}10/emul_temp`, '85000\n');
    expect(await temps()).toEqual(['85000\n', '1\n', '85000\n']);
    await sysfs.write(`${ZONE}10/emul_temp`, '0');
    expect(await temps()).toEqual(['2\n', '1\n', '2\n']);
  });

  test('an input fails as recorded, until its unlisted tempN_emul is set', async () => {
    const { sysfs } = serve({ files: {}, errors: { [`${CHIP}/temp1_input`]: 'ENXIO' } });
    await expect(sysfs.read(`${CHIP}/temp1_input`)).rejects.toMatchObject({ code: 'ENXIO' });
    await sysfs.write(`${CHIP}/temp1_emul`, '50000');
    expect([await sysfs.read(`${CHIP}/temp1_input`), await sysfs.list(CHIP)]).toEqual([
      '50000\n',
      ['temp1_input'],
    ]);
  });

  test('replaces only what the two classes lead to', () => {
    const files = { 'devices/a/hwmon/hwmon0/name': '', 'devices/system/cpu/online': '0', 'power/state': '' };
    const links = { [CHIP]: '../../devices/a/hwmon/hwmon0/', 'devices/a/hwmon/hwmon0/device': '../../../a' };
    expect(serve({ files, links }).folders.sort()).toEqual(['class/hwmon', 'class/thermal', 'devices/a']);
  });

  test.each([
    ['pwm1', '../../../power/state'],
    ['pwm1', '../../../../etc/passwd'],
    ['pwm1', 'subsystem/../../power/state'],
    ['pwm1', 'pwm1'],
    ['device', '../../..'],
    ['device', '../../../devices'],
    ['device', '../../../bus/pci'],
    ['device', '../../../devices/a/../a'],
    ['driver', '../../../bus/../drivers/..'],
  ])('drops the link %s -> %s', async (name, target) => {
    const links = { [`${CHIP}/subsystem`]: '../../../bus/pci', [`${CHIP}/${name}`]: target };
    const { sysfs } = serve({ files: { 'power/state': '', 'devices/a/name': '' }, links });
    expect(await sysfs.list(CHIP)).toEqual(['subsystem']);
  });

  test('has no link that ends outside the folders that it replaces', async () => {
    const steps = fc.array(
      fc.constantFrom('..', '..', '../..', '.', 'class', 'hwmon', 'devices', 'a', 'b', 'x', 'y'),
      { minLength: 1, maxLength: 5 },
    );
    const target = fc
      .tuple(fc.constantFrom('', '../../devices/', '../'), steps)
      .map(([up, rest]) => up + rest.join('/'));
    const places = ['class/hwmon/x', 'class/hwmon/y', 'devices/a/x', 'devices/b/y'];
    let kept = 0;
    await fc.assert(
      fc.asyncProperty(fc.tuple(...places.map(() => target)), async (targets) => {
        const links = Object.fromEntries(places.map((place, at) => [place, targets[at]]));
        const { sysfs, folders } = serve({
          files: {
            'devices/a/id': 'devices/a',
            'devices/b/id': 'devices/b',
            'class/hwmon/id': 'class/hwmon',
          },
          links,
        });
        for (const place of places)
          if (await sysfs.readlink(place).catch(() => false)) {
            expect(folders).toContain(await sysfs.read(`${place}/id`));
            kept++;
          }
      }),
      { seed: 1, numRuns: 1500 },
    );
    expect(kept).toBeGreaterThan(20);
  });
});

test.each([
  [[], /is not a snapshot/],
  [{ version: 2, files: {} }, /version 1 .*upgrade/],
  [{ files: { '../etc/passwd': '' } }, /must be relative to \/sys/],
  [{ files: { '/etc/passwd': '' } }, /must be relative to \/sys/],
  [{ files: { 'class/a\n': '' } }, /control character/],
  [{ files: { [`${'a/'.repeat(41)}b`]: '' } }, /40 folders deep/],
  [{ files: { [CHIP]: 7 } }, /must have text/],
  [{ files: { [CHIP]: 'x'.repeat(70_000) } }, /at most 65536 bytes/],
  [{ files: {}, links: { [CHIP]: '/etc' } }, /must have a relative path/],
  [{ files: {}, errors: { [CHIP]: 'oops' } }, /name of an errno/],
  [{ files: { [`${CHIP}/name`]: '' }, links: { [CHIP]: '..' } }, /is both a directory and a link/],
  [{ files: { class: '' } }, /is both a directory and a file/],
  [
    { files: Object.fromEntries(Array.from({ length: 30_000 }, (_, n) => [`devices/${n}/a`, ''])) },
    /limit of 50000/,
  ],
])('bad snapshot %# is refused', (whole, message) => {
  expect(() => serve(whole)).toThrow(message);
});

test('a config in JSON is not taken for a snapshot', () => {
  expect(looksLikeSnapshot('{"version":1,"sensors":{"files":{"driver":"file"}}}')).toBe(false);
  expect(looksLikeSnapshot('{"files":{"class/hwmon/hwmon0/name":"cut sh')).toBe(true);
});

const scrubbed = (text: string) => anonymize(parse({ files: { name: text } })).files.get('name');

test.each([
  ['28-0316a2794aff', '28-000000000001'],
  ['ps-controller-battery-A0:5A:5C:12:34:5f', 'ps-controller-battery-00:00:00:00:00:01'],
  ['hid-CC2938201XYZ-battery', 'hid-000000000001-battery'],
  ['hid-e4:17:d8:9c:0b:\n', 'hid-00:00:00:00:01:\n'],
  ['enx00e04c680a1b', 'enx000000000001'],
  ['f8b3781b-1e82-4818-a1c3-63d806ec15bb', '00000000-0000-0000-0000-000000000001'],
])('the identifier in %j is replaced', (text, wanted) => expect(scrubbed(text)).toBe(wanted));

test.each([
  '0000:00:18.3',
  '0003:1E71:2007.0004',
  '0-002e',
  '295237531730\n',
  'hid-generic',
  'target0:0:0/0:0:0:0',
])('%j is no identifier', (text) => expect(scrubbed(text)).toBe(text));
