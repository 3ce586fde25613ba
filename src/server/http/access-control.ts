import { createHash, timingSafeEqual } from 'node:crypto';
import { ThermalError } from '../../core/errors.js';
import { pushToken, ticketFor } from '../token.js';
import type { HttpSettings } from './settings.js';

/** The parts of a request on which access depends. */
export interface Caller {
  readonly header: (name: string) => string | undefined;
  /** The server's own address on the request's connection. */
  readonly localAddress: string | undefined;
}

const isLoopback = (host: string): boolean => /^(localhost|\[::1\]|127(\.\d{1,3}){3})$/.test(host);

const parse = (url: string): URL | undefined => (URL.canParse(url) ? new URL(url) : undefined);

/** A socket's address, as a URL spells it. */
function hostOf(address: string): string {
  const plain = address.replace(/^::ffff:(?=\d+\.)|%.*/g, '');
  return plain.includes(':') ? `[${plain}]` : plain;
}

/** Digests have a fixed length, so the time that a comparison takes does not reveal the token's length. */
const digest = (text: string): Buffer => createHash('sha256').update(text).digest();

const secretsMatch = (offered: string, wanted: string): boolean =>
  timingSafeEqual(digest(offered), digest(wanted));

/** Long enough to carry a link to another machine by hand. */
const TICKET_LIFETIME_MS = 600_000;

/** A request through a local reverse proxy arrives on loopback, but may come from anywhere. These headers show that. */
const PROXY_HEADERS = ['forwarded', 'x-forwarded-for', 'x-real-ip'];

/** Decides which requests are allowed. */
export class AccessControl {
  /** Tickets issued before this moment are refused, since it is not known which of them were used. */
  readonly #startedMs = Date.now();
  readonly #usedTickets = new Set<number>();
  readonly #listensOnLoopback: boolean;
  readonly #allowedHosts: ReadonlySet<string>;

  constructor(private readonly settings: HttpSettings) {
    const { listen, hosts } = settings;
    const machine = settings.machine.toLowerCase();
    this.#listensOnLoopback = isLoopback(listen.host);
    this.#allowedHosts = new Set([
      ...hosts,
      ...(this.#listensOnLoopback ? [] : [listen.host, machine, `${machine}.local`]),
    ]);
  }

  /** Why the request seems to come from another site's page, if it does. Host guards against DNS rebinding, and Origin against CSRF. */
  crossSiteReason({ header, localAddress = '' }: Caller): string | undefined {
    const host = header('host') ?? '';
    const origin = header('origin');
    const requested = /^[\w.:[\]-]+$/.test(host) ? parse(`http://${host}`) : undefined;
    const name = requested?.hostname.replace(/\.$/, '');
    if (
      !requested ||
      !name ||
      !(isLoopback(name) || this.#allowedHosts.has(name) || name === hostOf(localAddress))
    )
      return 'this Host is not known here: if the name is yours, add it to "hosts" under "server" in the config';
    if (origin === undefined) return undefined;
    const from = parse(origin);
    const proxied = isLoopback(name) && from && this.settings.hosts.includes(from.hostname);
    return from?.host === requested.host || proxied
      ? undefined
      : 'pages from another origin may not use this API';
  }

  /** Whether the request has the main token or, if `sensor` is given, that sensor's push token. */
  authorized({ header }: Caller, sensor?: string): boolean {
    const { token } = this.settings;
    const [, offered] = /^Bearer +(\S+)$/i.exec(header('authorization') ?? '') ?? [];
    if (token === undefined || offered === undefined) return false;
    return secretsMatch(offered, sensor === undefined ? token : pushToken(token, sensor));
  }

  /** Returns the token for a ticket that is fresh and unused. Throws EACCES for any other. */
  redeem(ticket: string): string {
    const { token } = this.settings;
    const issuedMs = parseInt(ticket, 10);
    const fresh = issuedMs >= this.#startedMs && Math.abs(Date.now() - issuedMs) < TICKET_LIFETIME_MS;
    if (
      token === undefined ||
      !fresh ||
      this.#usedTickets.has(issuedMs) ||
      !secretsMatch(ticket, ticketFor(token, issuedMs))
    )
      throw new ThermalError(
        'EACCES',
        'this link is used up or too old: run `sudo trippoint dashboard` again',
      );
    this.#usedTickets.add(issuedMs);
    return token;
  }

  /** Whether the request comes from this machine to a loopback-only server, and so may read without the token. */
  isLocal({ header, localAddress = '' }: Caller): boolean {
    const reachable = !this.#listensOnLoopback || this.settings.hosts.length > 0;
    return !reachable && isLoopback(hostOf(localAddress)) && !PROXY_HEADERS.some((name) => header(name));
  }
}
