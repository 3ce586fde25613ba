import { describe, expect, test } from 'vitest';
import { parseConfig } from '../../../src/config/load.js';
import { percentOf } from '../../../src/util/duty.js';
import { firstFan, imported, refusal, type Row } from '../../support/imported.js';
import { COOLERCONTROL } from './samples.js';

const from = (name: string, device = 'cpu') =>
  `temp_source = { temp_name = "${name}", device_uid = "${device}" }`;
const profile = (uid: string, type: string, keys: string) =>
  `[[profiles]]\nuid = "${uid}"\nname = "${uid}"\np_type = "${type}"\n${keys}\n`;
/** One percent for each degree. */
const ramp = (uid: string, source: string) =>
  profile(uid, 'Graph', `speed_profile = [[0.0, 0], [100.0, 100]]\n${source}`);
const RAMPS = ramp('a', from('temp1')) + ramp('b', from('temp2')) + profile('f', 'Fixed', 'speed_fixed = 30');

/** The fan follows the profile whose uid is "top". */
const following = (profiles: string) =>
  COOLERCONTROL.replace('profile_uid = "case"', 'profile_uid = "top"') + profiles;
const mix = (how: string, members: string) =>
  following(RAMPS + profile('top', 'Mix', `mix_function_type = "${how}"\nmember_profile_uids = ${members}`));

async function percentages(source: string, rows: Row[]) {
  expect(parseConfig((await imported(source)).config).warnings).toEqual([]);
  return (await firstFan(source, rows)).map(percentOf);
}

describe('profiles', () => {
  test('a graph is level beyond its ends and straight between its points', async () => {
    expect(await percentages(COOLERCONTROL, [20, 40, 47.5, 70, 95])).toEqual([20, 20, 30, 70, 100]);
  });

  test('a graph is put in order, never falls, and ends at full', async () => {
    const source = COOLERCONTROL.replace(/\[\[40.*/, '[[60.0, 30], [40.0, 20], [40.0, 50], [80.0, 60]]');
    expect(await percentages(source, [40, 60, 70, 90, 100])).toEqual([50, 50, 55, 80, 100]);
    expect((await imported(source)).notes).toContainEqual(expect.stringMatching(/^12: .*100 °C is taken/));
  });

  test.each([
    ['on the channel', COOLERCONTROL.replace('profile_uid = "case"', 'speed_fixed = 35')],
    ['in a profile', following(profile('top', 'Fixed', 'speed_fixed = 35'))],
  ])('a fixed speed %s holds until the part is hot', async (_, source) => {
    expect(await percentages(source, [20, 90, 110])).toEqual([35, 35, 100]);
  });

  test('a graph on the channel itself, as old versions wrote it, is followed', async () => {
    const inline = `speed_profile = [[30, 0], [80, 100]], ${from('CPU Temp')}`;
    expect(await percentages(COOLERCONTROL.replace('profile_uid = "case"', inline), [40])).toEqual([20]);
  });

  test.each([
    ['Max', [60, 70]],
    ['Min', [20, 50]],
    ['Avg', [40, 60]],
    ['Diff', [40, 0]],
    ['Sum', [80, 100]],
  ])('a mix by %s', async (how, expected) => {
    const rows = [
      [60, 20],
      [50, 70],
    ];
    expect(await percentages(mix(how, '["a", "b"]'), rows)).toEqual(expected);
  });

  test('a mix may hold a fixed profile and another mix', async () => {
    const inner = profile('inner', 'Mix', 'mix_function_type = "Max"\nmember_profile_uids = ["b", "f"]');
    const rows = [
      [50, 10],
      [50, 70],
    ];
    expect(await percentages(mix('Avg', '["a", "inner"]') + inner, rows)).toEqual([40, 60]);
  });

  test('an overlay adds the offset for the duty, within 0 and 100 %', async () => {
    const keys = 'member_profile_uids = ["a"]\noffset_profile = [[20, -20], [60, 20]]';
    const source = following(RAMPS + profile('top', 'Overlay', keys));
    expect(await percentages(source, [10, 30, 40, 60, 70, 90])).toEqual([0, 20, 40, 80, 90, 100]);
  });
});

describe('functions', () => {
  const withFunction = (type: string, keys: string) =>
    `${COOLERCONTROL.replace('Identity', type).replace(/\[\[40.*/, '[[0.0, 0], [100.0, 100]]')}${keys}\n`;

  test('a deviance holds the duty while the temperature falls', async () => {
    const source = withFunction('Standard', 'deviance = 4.0\nonly_downward = true\nresponse_delay = 0');
    expect(await percentages(source, [50, 60, 57, 50])).toEqual([50, 60, 60, 54]);
    expect((await imported(source)).notes.join()).not.toMatch(/function/);
  });

  test('Identity ignores the keys of Standard', async () => {
    expect(await percentages(withFunction('Identity', 'deviance = 4.0'), [60, 57])).toEqual([60, 57]);
  });

  test.each([
    ['duty_maximum = 10', [40, 50, 40]],
    ['duty_minimum = 5\nduty_maximum = 0', [40, 45, 40]],
    ['duty_maximum = 20\nstep_size_min_decreasing = 1\nstep_size_max_decreasing = 4', [40, 60, 56]],
    ['duty_maximum = 20\nstep_size_max_decreasing = 4', [40, 60, 40]],
    ['duty_maximum = 10\n[settings]\npoll_rate = 2.5', [40, 50, 40]],
  ])('steps of %j limit each reading', async (keys, expected) => {
    expect(await percentages(withFunction('Identity', keys), [40, 90, 10])).toEqual(expected);
  });

  test('an average smooths, and says that it differs', async () => {
    const source = withFunction('ExponentialMovingAvg', 'sample_window = 2');
    expect(await percentages(source, [40, 80, 80])).toEqual([40, 60, 80]);
    expect((await imported(source)).notes).toContainEqual(
      expect.stringMatching(/^19: function "Calm": the mean of 2/),
    );
  });

  test('each thing that differs is noted at its line', async () => {
    const { notes } = await imported(
      withFunction('Standard', 'duty_minimum = 3\ndeviance = 2.0\nresponse_delay = 4'),
    );
    expect(notes.filter((note) => note.includes('function'))).toEqual([
      expect.stringMatching(/^20: .*least step/),
      expect.stringMatching(/^21: .*only while the temperature falls/),
      expect.stringMatching(/^22: .*averaged over the delay/),
    ]);
  });
});

describe('custom sensors', () => {
  const sourceOf = (name: string, weight = 1, device = 'cpu') =>
    `[[custom_sensors.sources]]\n${from(name, device)}\nweight = ${weight}\n`;
  const sensor = (id: string, type: string, keys: string) =>
    `[[custom_sensors]]\nid = "${id}"\ncs_type = "${type}"\n${keys}\n`;
  const on = (sensors: string) =>
    following(ramp('top', from('mine', 'own')) + sensors).replace(
      '[devices]',
      '[devices]\nown = "Custom Sensors"',
    );

  test.each([
    ['Max', 60],
    ['Min', 20],
    ['Avg', 40],
    ['WeightedAvg', 30],
    ['Delta', 40],
    ['Sum', 80],
  ])('a mix by %s', async (how, expected) => {
    const mine = sensor(
      'mine',
      'Mix',
      `mix_function = "${how}"\n${sourceOf('temp1', 3)}${sourceOf('temp2')}`,
    );
    expect(await percentages(on(mine), [[20, 60]])).toEqual([expected]);
  });

  test('an offset of an average over time', async () => {
    const slow = sensor('slow', 'TimeAverage', `time_window_seconds = 2\n${sourceOf('temp1')}`);
    const mine = sensor('mine', 'Offset', `offset = -10\n${sourceOf('slow', 1, 'own')}`);
    expect(await percentages(on(slow + mine), [40, 80, 80])).toEqual([30, 50, 70]);
  });

  test('a file holds millidegrees', async () => {
    const { data } = await imported(on(sensor('mine', 'File', 'file_path = "/run/room"')));
    expect(data.sensors).toEqual({ mine: { driver: 'file', path: '/run/room' } });
  });

  test.each([
    [sensor('mine', 'Offset', sourceOf('mine', 1, 'own')), /^old:31: .*made from itself/],
    [sensor('mine', 'Mix', 'metric = "RPM"'), /^old:30: .*only a temperature/],
    [sensor('mime', 'File', ''), /^old:26: .*no custom sensor has the id "mine".*"mime"/],
  ])('one that cannot be followed is refused at its line', async (sensors, message) => {
    expect(await refusal(on(sensors))).toMatch(message);
  });
});

describe('what is left out', () => {
  const withChannels = (channels: string, rest = '') =>
    COOLERCONTROL.replace('fan2 =', `${channels}\nfan2 =`) + rest;

  test('lights and screens get one sentence', async () => {
    const lights = 'ring = { lighting = { mode = "fixed" } }\nlcd = { lcd = { mode = "temp" } }';
    const { notes } = await imported(withChannels(lights));
    expect(notes.filter((note) => /light|screen/.test(note))).toEqual([
      '6: lighting and screens are left out',
    ]);
  });

  test.each([
    ['unmanaged', 'fan1 = { profile_uid = "0" }', '', undefined],
    ['whose profile has gone', 'fan1 = { profile_uid = "gone" }', '', /^6: no profile has the uid "gone"/],
    [
      'disabled',
      'fan1 = { speed_fixed = 9 }',
      '[settings.board.channel_settings]\nfan1 = { disabled = true }',
      /^6: "fan1" of "nct6798" is left out: it is disabled/,
    ],
    [
      'disabled in the old way',
      'fan1 = { speed_fixed = 9 }',
      '[settings.board]\ndisable_channels = ["fan1"]',
      /^6: .*disabled/,
    ],
  ])('a channel %s is not taken', async (_, channel, rest, note) => {
    const { data, notes } = await imported(withChannels(channel, rest));
    expect(Object.keys(data.coolers)).toEqual(['nct6798_pwm2']);
    expect(notes.filter((one) => one.startsWith('6:'))).toEqual(note ? [expect.stringMatching(note)] : []);
  });

  test('keys and kinds of a later version are noted, if no fan needs them', async () => {
    const { notes } = await imported(`${COOLERCONTROL}novelty = 1\n${profile('new', 'Spline', '')}`);
    expect(notes).toContainEqual(expect.stringMatching(/^20: .*novelty: unknown key/));
    expect(notes).toContainEqual('21: no fan follows profile "new", so it is left out');
  });
});

test.each([
  [
    'a lost quote',
    COOLERCONTROL.replace('"Case"', '"Case'),
    /^old:10: this is not valid TOML.*missing quote/,
  ],
  ['typographic quotes', COOLERCONTROL.replace('"Case"', '“Case”'), /^old:10: .*straight ones/],
  ['a key twice', COOLERCONTROL.replace('name = "Case"', 'uid = "x"'), /^old:10: .*remove one of the two/],
  [
    'a cut in a graph',
    COOLERCONTROL.slice(0, COOLERCONTROL.indexOf('[85')),
    /^old:12: this is not valid TOML/,
  ],
  [
    'a cut before the profiles',
    COOLERCONTROL.split('[[')[0],
    /^old:5: .*line 6: no profile has the uid "case"/,
  ],
  [
    'a duty out of range',
    COOLERCONTROL.replace('100]', '255]'),
    /^old:12: .*255 is not a percentage from 0 to 100/,
  ],
  ['a decimal comma', COOLERCONTROL.replace('55.0', '55,5'), /^old:12: .*a temperature and a duty/],
  ['a misspelt kind', COOLERCONTROL.replace('Graph', 'Grahp'), /^old:11: .*"Grahp".*"Graph"/],
  ['no source', COOLERCONTROL.replace(/temp_source.*/, ''), /^old:8: .*"temp_source" is missing/],
  ['a mix of itself', mix('Max', '["top"]'), /made from itself/],
  ['no fan', '[devices]\n[device-settings]\n', /^old:2: .*no fan to import/],
])('a file with %s is refused at its line', async (_, source, message) => {
  expect(await refusal(source)).toMatch(message);
});
