import { expect, test } from 'vitest';
import { trustedPart } from '../../../src/config/file/permissions.js';
import { slug } from '../../../src/server/mqtt/topics.js';
import { config, errorsOf, load } from '../config/support.js';

test.each([
  ['9747', '127.0.0.1', 9747],
  ['":0"', '127.0.0.1', 0],
  ['0.0.0.0:80', '0.0.0.0', 80],
  ['"[0:0::1]:9747"', '[::1]', 9747],
  ['NAS.lan:9747', 'nas.lan', 9747],
])('listen: %s', (typed, host, port) => {
  expect(load({ rest: `server: { listen: ${typed} }` }).server).toEqual({ listen: { host, port } });
});

test('mqtt needs only its url', () => {
  expect(load({ rest: 'mqtt: { url: broker.lan }' }).mqtt).toEqual({
    url: 'mqtt://broker.lan',
    discoveryPrefix: 'homeassistant',
    intervalMs: 10_000,
  });
  expect(load({ rest: 'mqtt: { url: b, discovery: no }' }).mqtt).not.toHaveProperty('discoveryPrefix');
});

test.each([
  ['server: { listen: localhost }', 'HOST:PORT'],
  ['server: { listen: "::1:80" }', 'HOST:PORT'],
  ['server: { listen: 65536 }', 'HOST:PORT'],
  ['server: { hosts: ["http://nas.lan"] }', 'a host name or an address alone'],
  ['server: { hosts: ["*"] }', 'a host name or an address alone'],
  ['mqtt: { url: "mqtt://me:hunter2@broker" }', '"credentials"'],
  ['mqtt: { url: "http://broker" }', 'such as mqtt://broker.lan'],
  ['mqtt: { url: broker, ca: /ca.pem }', 'not encrypted'],
  ['mqtt: { url: broker, topic: "a/#" }', 'no + or #'],
  ['mqtt: { url: broker, interval: 10ms }', '1s or more'],
])('refuses %s', (rest, cure) => {
  const errors = errorsOf(config({ rest }));
  expect(errors).toEqual([expect.stringContaining(cure)]);
  expect(errors[0]).not.toContain('hunter2');
});

test('an mqtt sensor needs a broker', () => {
  const text = config().replace('driver: hwmon, chip: k10temp', 'driver: mqtt, topic: room');
  expect(errorsOf(text)).toEqual([expect.stringMatching(/:3:.*needs a broker/)]);
});

test('a config that sends a file to a broker must be safe from other users', () => {
  expect(trustedPart(load({ rest: 'mqtt: { url: b, credentials: /secret }' }))).toEqual([
    'mqtt',
    'credentials',
  ]);
});

test('names that differ have topics that differ, in letters that Home Assistant takes', () => {
  const slugs = ['a b', 'a/b', 'a_b', 'a+b', '風扇', '硬碟'].map(slug);
  expect(new Set(slugs).size).toBe(6);
  for (const one of slugs) expect(one).toMatch(/^[a-zA-Z0-9_-]+$/);
});
