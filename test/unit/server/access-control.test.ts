import { describe, expect, test } from 'vitest';
import { AccessControl } from '../../../src/server/http/access-control.js';

const TOKEN = 'a-token-that-is-long-enough';

/** What would become of a request. No socket is opened, so the addresses are only words. */
function verdict({ listen = '127.0.0.1', hosts = [] as string[], at = '127.0.0.1', ...headers }) {
  const settings = {
    listen: { host: listen, port: 9747 },
    hosts,
    machine: 'NAS',
    token: TOKEN,
    tokenFile: '',
  };
  const caller = { header: (name) => ({ host: 'localhost:9747', ...headers })[name], localAddress: at };
  const gate = new AccessControl(settings);
  if (gate.crossSiteReason(caller)) return 'refused';
  return gate.authorized(caller) ? 'writes' : gate.isLocal(caller) ? 'reads' : 'needs the token';
}

const LAN = { listen: '0.0.0.0', at: '192.0.2.7' };

describe('on loopback', () => {
  test.each([
    [{}, 'reads'],
    [{ host: '127.0.0.1:8080' }, 'reads'],
    [{ host: 'LOCALHOST.' }, 'reads'],
    [{ listen: '[::1]', at: '::1', host: '[::1]:9747' }, 'reads'],
    [{ origin: 'http://localhost:9747' }, 'reads'],
    [{ authorization: `bearer ${TOKEN}` }, 'writes'],
    [{ authorization: `Bearer ${TOKEN.slice(1)}` }, 'reads'],
    [{ authorization: TOKEN }, 'reads'],
    [{ host: undefined }, 'refused'],
    [{ host: 'nas' }, 'refused'],
    [{ host: 'localhost.other.example' }, 'refused'],
    [{ host: '127.0.0.1.other.example' }, 'refused'],
    [{ host: 'other.example@localhost' }, 'refused'],
    [{ host: 'other.example', authorization: `Bearer ${TOKEN}` }, 'refused'],
    [{ origin: 'http://localhost:3000' }, 'refused'],
    [{ origin: 'null' }, 'refused'],
  ])('%j: %s', (request, wanted) => expect(verdict(request)).toBe(wanted));
});

describe('off loopback, or behind a proxy', () => {
  test.each([
    [{ ...LAN, host: '192.0.2.7:9747' }, 'needs the token'],
    [{ ...LAN, host: 'localhost' }, 'needs the token'],
    [{ ...LAN, at: '127.0.0.1' }, 'needs the token'],
    [{ ...LAN, host: 'nas.local:9747', authorization: `Bearer ${TOKEN}` }, 'writes'],
    [{ listen: '[::]', at: '::ffff:192.0.2.7', host: '192.0.2.7' }, 'needs the token'],
    [{ listen: '[::]', at: '2001:db8::7', host: '[2001:db8::7]:9747' }, 'needs the token'],
    [{ listen: 'localhost', at: '192.0.2.7' }, 'needs the token'],
    [{ ...LAN, host: '192.0.2.8' }, 'refused'],
    [{ ...LAN, host: 'fans.example' }, 'refused'],
    [{ ...LAN, host: 'fans.example', hosts: ['fans.example'] }, 'needs the token'],
    [{ ...LAN, host: 'nas:9747', origin: 'http://nas:8006' }, 'refused'],
    [{ hosts: ['fans.example'] }, 'needs the token'],
    [{ hosts: ['fans.example'], origin: 'https://fans.example' }, 'needs the token'],
    [{ hosts: ['fans.example'], origin: 'https://other.example' }, 'refused'],
    [{ forwarded: 'for=192.0.2.9' }, 'needs the token'],
  ])('%j: %s', (request, wanted) => expect(verdict(request)).toBe(wanted));
});

test('a server with no token takes none', () => {
  const listen = { host: '127.0.0.1', port: 0 };
  const gate = new AccessControl({
    listen,
    hosts: [],
    machine: 'nas',
    token: undefined,
    tokenFile: undefined,
  });
  for (const offer of ['Bearer ', 'Bearer undefined'])
    expect(gate.authorized({ header: () => offer, localAddress: '127.0.0.1' })).toBe(false);
});
