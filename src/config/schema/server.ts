import * as v from 'valibot';
import { topic } from '../../drivers/sensors/mqtt.js';
import { feederOf } from '../../drivers/table.js';
import { described } from '../../util/described.js';
import { absolutePath, text } from '../../util/units.js';
import type { Address, Config, MqttConfig, ServerConfig } from '../config.js';
import { defined, delay, name, oneOrMore, parsed } from './fields.js';
import type { Findings } from '../findings.js';

export const LOOPBACK = '127.0.0.1';
export const USUAL_ADDRESS: Address = { host: LOOPBACK, port: 9747 };

/** A host name or an address as a URL spells it, which is how a browser will send it. */
function canonicalHost(typed: string): string | undefined {
  if (!/^([\p{L}\p{N}_.-]+|\[[\da-f:.]+\])$/iu.test(typed) || !URL.canParse(`http://${typed}`))
    return undefined;
  return new URL(`http://${typed}`).hostname;
}

export const address = parsed((typed): Address | undefined => {
  const [, written, port] = /^(?:(.*):)?(\d{1,5})$/.exec(typed) ?? [];
  const host = canonicalHost(written || LOOPBACK);
  return host && Number(port) <= 65_535 ? { host, port: Number(port) } : undefined;
}, 'write PORT or HOST:PORT, such as 9747, 0.0.0.0:9747 or "[::1]:9747"');

const hostName = parsed(canonicalHost, 'write a host name or an address alone, such as nas.lan');

export const server = v.pipe(
  v.object({
    listen: described(
      v.optional(address),
      'Serves the dashboard, the API and metrics on `PORT` (loopback) or `HOST:PORT`.',
    ),
    hosts: described(
      v.optional(oneOrMore(hostName)),
      'Further host names by which clients reach this machine.',
    ),
  }),
  v.transform((keys): ServerConfig => defined(keys)),
);

const brokerUrl = v.pipe(
  text,
  v.metadata({ mayBeSecret: true }),
  v.excludes('@', 'a user and password do not belong here: put them in a file, and name it in "credentials"'),
  v.transform((typed) => (typed.includes('://') ? typed : `mqtt://${typed}`)),
  v.check(
    (url) => /^mqtts?:\/\/[^/?#\s]+\/?$/.test(url) && URL.canParse(url),
    'write the address of the broker, such as mqtt://broker.lan or mqtts://broker.lan:8883',
  ),
);

const prefix = v.pipe(
  topic,
  v.transform((typed) => typed.replace(/(?<=.)\/$/, '')),
);

export const mqtt = v.pipe(
  v.object({
    url: described(
      brokerUrl,
      'The broker: `mqtt://HOST`, or `mqtts://HOST` for TLS, with `:PORT` if need be.',
    ),
    credentials: described(
      v.optional(absolutePath),
      'A file with one line, `USER:PASSWORD`. It is refused if every user can read it.',
    ),
    ca: described(v.optional(absolutePath), "A PEM file with the authority of the broker's certificate."),
    name: described(
      v.optional(name),
      "This machine's name, which must be unique on the broker.",
      'the host name',
    ),
    topic: described(v.optional(prefix), 'The base of its topics.', '`trippoint/NAME`'),
    discovery: described(v.optional(v.boolean(), true), 'Whether to announce entities to Home Assistant.'),
    discovery_prefix: described(
      v.optional(prefix, 'homeassistant'),
      'The topic under which they are announced.',
    ),
    interval: described(
      v.optional(v.pipe(delay, v.minValue(1000, 'this is too short: use 1s or more')), '10s'),
      'How often numbers are published.',
    ),
  }),
  v.transform(({ discovery, discovery_prefix, interval, ...rest }): MqttConfig =>
    defined({ ...rest, discoveryPrefix: discovery ? discovery_prefix : undefined, intervalMs: interval }),
  ),
);

export function checkMqtt(findings: Findings, { mqtt, sensors }: Config): void {
  if (mqtt?.ca && !mqtt.url.startsWith('mqtts:'))
    findings.error(['mqtt', 'ca'], 'this url is not encrypted: start it with mqtts://, or remove "ca"');
  if (mqtt && mqtt.discoveryPrefix === undefined)
    findings.unused(['mqtt', 'discovery_prefix'], '"discovery" is off: switch that on, or remove this');
  for (const sensor of mqtt ? [] : sensors)
    if (feederOf(sensor) === 'broker')
      findings.error(
        ['sensors', sensor.name],
        'this needs a broker: add "mqtt: { url: mqtt://HOST }" at the top level',
      );
}
