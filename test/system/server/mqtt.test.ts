import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { becomes, startDaemon } from '../../support/cli.js';
import { runProgram } from '../../support/mount.js';
import { lacks } from '../../support/tools.js';
import { AT_60, AT_70, desktop, FOUND, FULL } from '../daemon/desktop.js';
import { openBroker, PASSWORD, USER } from './broker.js';
import { configWith, ODD_NAME } from './served.js';

const AVAILABILITY = 'trippoint/nas/availability';

async function home(context) {
  const place = desktop(context, { fan1_input: 900 });
  const broker = await openBroker(place.machine);
  const credentials = place.machine.write('credentials', `${USER}:${PASSWORD}\n`, 0o600);
  const top = `mqtt: { url: "127.0.0.1:${broker.port}", credentials: ${credentials}, name: nas, interval: 1s }`;
  return { ...place, broker, credentials, top };
}

/** The entities that Home Assistant would make of these messages, by name. */
function discovered(last: Map<string, string>) {
  const entities = [...last]
    .filter(([topic, text]) => text && /^homeassistant\/\w+\/[\w-]+\/[\w-]+\/config$/.test(topic))
    .map(([topic, text]) => ({ component: topic.split('/')[1], ...JSON.parse(text) }));
  return Object.fromEntries(entities.map((one) => [one.name, { ...one, state: last.get(one.state_topic) }]));
}

describe.skipIf(lacks('mosquitto')).concurrent('MQTT', () => {
  test('shows itself to Home Assistant, takes a profile, and withdraws what a reload removes', async (context) => {
    const { machine, broker, top, fan, heat } = await home(context);
    await broker.start();
    const { last, publish } = await broker.watch();
    const [ghost, neighbour] = ['nas', 'other'].map(
      (name) => `homeassistant/sensor/trippoint_${name}/old/config`,
    );
    for (const topic of [ghost, neighbour]) await publish(topic, '{"name":"old"}', true);
    await publish('trippoint/nas/profile/set', 'night', true);
    const daemon = startDaemon(machine, configWith(top, '', ODD_NAME));
    const entity = (name: string) => discovered(last)[name];
    const state = (name: string) => () => entity(name)?.state;

    await becomes(state('Cooler rear speed'), '900');
    await becomes(() => last.get(ghost), '');
    // Each topic has a message of its own, and they come one by one.
    await becomes(() => [state(`Zone ${ODD_NAME}`)(), state('Profile')()], ['60', 'default']);
    await becomes(() => last.get(AVAILABILITY), 'online');
    expect([last.get(neighbour), fan()]).toEqual(['{"name":"old"}', AT_60]);
    expect(entity(`Zone ${ODD_NAME}`)).toMatchObject({
      component: 'sensor',
      device_class: 'temperature',
      unit_of_measurement: '°C',
      state: '60',
      availability_topic: AVAILABILITY,
      device: { identifiers: ['trippoint_nas'], name: 'nas' },
    });
    expect(entity('Profile')).toMatchObject({
      component: 'select',
      options: ['default', 'night'],
      state: 'default',
    });

    await publish(entity('Profile').command_topic, 'nigth');
    await becomes(daemon.log, /did you mean "night"/);
    await publish(entity('Profile').command_topic, 'night');
    await becomes(() => [fan(), entity('Profile').state], ['102/1', 'night']);
    heat(90);
    await becomes(state('Alarm'), 'ON');
    const alarms = () => JSON.parse(last.get(entity('Alarm').json_attributes_topic)!).alarms;
    await becomes(alarms, [expect.objectContaining({ kind: 'hot' })]);

    last.clear();
    await publish('homeassistant/status', 'online');
    await becomes(state(`Zone ${ODD_NAME}`), '90');
    machine.write(daemon.file, configWith(top));
    daemon.signal('SIGHUP');
    await becomes(() => [entity(`Zone ${ODD_NAME}`), entity('Zone board')?.state], [undefined, '90']);
    expect(await daemon.stop()).toBe(0);
    await becomes(() => last.get(AVAILABILITY), 'offline');
  });

  test('feeds a sensor from a topic, never from a retained message, through a broker restart', async (context) => {
    const { machine, broker, top, fan } = await home(context);
    await broker.start();
    let { last, publish } = await broker.watch();
    await publish('tele/room', '{"probe":{"temp":20}}', true);
    const sensors = 'room: { driver: mqtt, topic: tele/room, key: probe.temp, expires: 3s }';
    const daemon = startDaemon(machine, configWith(top, sensors, 'board', 'cpu, room'));
    await becomes(daemon.log, /the retained one on tele\/room is of unknown age/);
    await publish('tele/room', '{"battery":90}');
    await becomes(daemon.log, /has no number at "probe.temp"/);
    expect(fan()).toBe(FOUND);
    const feed = async () => (await publish('tele/room', '{"probe":{"temp":70}}'), fan());
    await becomes(feed, AT_70);

    await broker.stop();
    await becomes(fan, FULL);
    await broker.start();
    ({ last, publish } = await broker.watch());
    await becomes(feed, AT_70);
    // The reading expires unless it is fed meanwhile.
    const shown = async () => (
      await feed(),
      [last.get(AVAILABILITY), discovered(last)['Sensor room']?.state]
    );
    await becomes(shown, ['online', '70']);
    daemon.signal('SIGKILL');
    await becomes(() => last.get(AVAILABILITY), 'offline');
  });

  test('controls without the broker, says what is wrong, and connects once it is mended', async (context) => {
    const { machine, broker, top, fan, heat, credentials } = await home(context);
    machine.write(credentials, `${USER}:wrong-word\n`, 0o644);
    const daemon = startDaemon(machine, configWith(top));
    await becomes(daemon.log, /going on without MQTT.*chmod 600/);
    chmodSync(credentials, 0o600);
    await becomes(daemon.log, /going on without MQTT.*ECONNREFUSED/);
    await broker.start();
    await becomes(daemon.log, /going on without MQTT.*Not authorized/);
    machine.write(credentials, `${USER}:${PASSWORD}\r\n`, 0o600);
    heat(70);
    await becomes(fan, AT_70);
    await becomes(daemon.log, /^connected to mqtt:/m);
    expect(daemon.log()).not.toMatch(/wrong-word|cret word/);
  });

  test('says so when a namesake takes its place, or a message is too large, and comes back', async (context) => {
    const { machine, broker, top, fan } = await home(context);
    await broker.start();
    const { last, publish } = await broker.watch();
    const daemon = startDaemon(
      machine,
      configWith(top, 'room: { driver: mqtt, topic: room }', 'board', 'cpu, room'),
    );
    await becomes(() => last.get(AVAILABILITY), 'online');
    await broker.watch('trippoint_nas');
    await becomes(daemon.log, /going on without MQTT.*another machine may have the name "nas"/);
    await becomes(async () => (await publish('room', '70'), fan()), AT_70);

    await publish('room', 'x'.repeat(5 * 1024 * 1024));
    await becomes(daemon.log, /going on without MQTT.*a message of over 4 MiB/);
    await becomes(async () => (await publish('room', '60'), fan()), AT_60);
  });

  test('a dry run is fed, and publishes nothing', async (context) => {
    const { machine, broker, top } = await home(context);
    await broker.start();
    const { last, publish } = await broker.watch();
    const config = configWith(top, 'room: { driver: mqtt, topic: room }', 'board', 'room');
    const daemon = startDaemon(machine, config, ['--dry-run']);
    await becomes(async () => (await publish('room', '70'), daemon.log()), /would set rear to 80 %/);
    await daemon.stop();
    await publish('room', 'end');
    await becomes(() => [...last], [['room', 'end']]);
  });

  test.skipIf(lacks('openssl'))('believes a TLS broker only with its CA', async (context) => {
    const { machine, credentials } = await home(context);
    const [key, cert] = ['key.pem', 'cert.pem'].map((name) => join(machine.root, name));
    await runProgram('openssl', [
      ...'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test'.split(' '),
      ...['-addext', 'subjectAltName=IP:127.0.0.1', '-keyout', key, '-out', cert],
    ]);
    const broker = await openBroker(machine, `certfile ${cert}\nkeyfile ${key}`);
    await broker.start();
    const config = (more = '') =>
      configWith(`mqtt: { url: "mqtts://127.0.0.1:${broker.port}", credentials: ${credentials}, ${more} }`);
    const daemon = startDaemon(machine, config());
    await becomes(daemon.log, /going on without MQTT.*self.signed/);
    machine.write(daemon.file, config(`ca: ${cert}`));
    daemon.signal('SIGHUP');
    await becomes(daemon.log, /^connected to mqtts:/m);
  });
});
