import { stat } from 'node:fs/promises';
import * as v from 'valibot';
import { SelectorError } from '../../driver.js';
import type { Machine } from '../../machine.js';
import { BmcLogin, NO_SESSION, passwordVersion } from './login.js';
import { failureMessage, runTool, type ToolResult } from '../tools/run-tool.js';
import { described } from '../../../util/described.js';
import { absolutePath, text } from '../../../util/units.js';

const CIPHER = 'write the number of a cipher suite, such as 3 or 17';
const PORT = 'a port is a number from 1 to 65535';

/** Without `host`, the machine's own BMC. A password is never an argument, where any user could see it. */
export const bmcOptions = {
  host: described(
    v.optional(v.pipe(text, v.regex(/^[\w:][\w.:%-]*$/, 'write a host name or an address'))),
    'The address of a remote BMC.',
    "the machine's own",
  ),
  port: described(
    v.optional(v.pipe(v.number(PORT), v.integer(PORT), v.minValue(1, PORT), v.maxValue(65_535, PORT))),
    'Its port.',
  ),
  user: described(v.optional(text), 'The user to log in as.'),
  password_file: described(
    v.optional(v.pipe(absolutePath, v.metadata({ mayBeSecret: true }))),
    'A file that holds the password. `host` needs it.',
  ),
  // Without a cipher suite ipmitool queries the BMC for one, and waits 10 s at every call if the BMC does not answer
  // that.
  cipher: described(
    v.optional(v.pipe(v.number(CIPHER), v.integer(CIPHER), v.minValue(0, CIPHER), v.maxValue(17, CIPHER))),
    'The cipher suite, usually 3 or 17. Without it ipmitool may spend 10 s of each call asking.',
  ),
};
export const savedBmc = v.object(bmcOptions);
export type Bmc = v.InferOutput<typeof savedBmc>;

export const BMC_TIMEOUT_MS = 15_000;
/** The device nodes that ipmitool tries. */
const DEVICES = ['/dev/ipmi0', '/dev/ipmi/0', '/dev/ipmidev/0'];

export const bmcOf = ({ host, port, user, password_file, cipher }: Bmc): Bmc => ({
  host,
  port,
  user,
  password_file,
  cipher,
});

export const bmcName = ({ host, port }: Bmc): string =>
  host === undefined ? 'the BMC' : `the BMC at ${host}${port ? `:${port}` : ''}`;

export function checkBmc({ host, port, user, password_file, cipher }: Bmc): string | undefined {
  if (host !== undefined) return password_file ? undefined : 'host needs a password_file';
  return (port ?? user ?? password_file ?? cipher) === undefined
    ? undefined
    : 'port, user, password_file and cipher need a host';
}

async function deviceNumber(path: (device: string) => string): Promise<number | undefined> {
  const found = await Promise.all(DEVICES.map((device) => stat(path(device)).catch(() => undefined)));
  return found.find(Boolean)?.rdev;
}

/** Whether the machine has a BMC of its own, with the kernel's IPMI modules loaded. */
export const hasBmc = async (machine: Machine): Promise<boolean> =>
  (await deviceNumber((device) => machine.path(device))) !== undefined;

/** ipmitool ignores `--root`, so a trial on a copied tree would change real fans. Throws if that could happen. */
async function refuseRealBmc(machine: Machine, { host }: Bmc): Promise<void> {
  if (machine.root === '/') return;
  if (host === undefined) {
    const real = await deviceNumber((device) => device);
    if (real === undefined || real === (await deviceNumber((device) => machine.path(device)))) return;
  } else if (/^(localhost|127(\.\d+){3}|::1)$/.test(host)) return;
  const problem = `ipmitool would reach ${host ?? "this host's real BMC"}, which is not part of ${machine.root}`;
  throw new Error(`${problem}: run without --root to control its fans`);
}

export async function ipmitool(
  machine: Machine,
  { host, port, user, password_file, cipher }: Bmc,
  words: readonly string[],
  timeoutMs = BMC_TIMEOUT_MS,
): Promise<ToolResult> {
  const flags = Object.entries({
    '-I': host && 'lanplus',
    '-H': host,
    '-p': port,
    '-U': user,
    '-f': password_file,
    '-C': cipher,
  });
  const connection = flags.flatMap(([flag, value]) => (value === undefined ? [] : [flag, String(value)]));
  const run = (asked: readonly string[]): Promise<ToolResult> =>
    runTool(machine, ['ipmitool', ...connection, ...asked], { timeoutMs, maxBytes: 256 * 1024 });
  if (password_file === undefined) return run(words);
  const key = `login ${JSON.stringify(connection)} ${await passwordVersion(password_file)}`;
  const cure = 'correct user or the password_file, or touch that file';
  const login = machine.shared(key, () => new BmcLogin(machine.clock, bmcName({ host, port }), cure));
  return login.run(
    () => run(words),
    () => run(['-v', 'mc', 'info']),
  );
}

const NO_DEVICE = /Could not open device/;

/** Why a call failed, with the cure if it is a common one. */
export function ipmiFailureMessage(result: ToolResult): string {
  const message = failureMessage('ipmitool', result);
  if (NO_DEVICE.test(result.stderr)) return `${message}; load ipmi_si and ipmi_devintf, and run as root`;
  if (!NO_SESSION.test(result.stderr)) return message;
  return `${message}; check host, user, password_file and cipher, and that IPMI over LAN is on`;
}

/** The IPMI completion codes for bad data: a wrong length, a value out of range and an invalid field. */
const BAD_DATA = ['c7', 'c9', 'cc'];
/** The permanent errors: bad data, an invalid command and insufficient privilege. */
const REFUSALS = [...BAD_DATA, 'c1', 'd4'];
/** The transient errors: busy, timed out, and no response available. */
const TRANSIENT = ['c0', 'c3', 'ce'];
/** ipmitool retries its other commands, but gives `raw` one try. */
const TRIES = 3;

/** The BMC has understood a command, and will not carry it out. */
export class BmcRefusal extends SelectorError {
  constructor(
    message: string,
    /** The BMC supports the command, and rejects one of its data bytes. */
    readonly isBadData: boolean,
  ) {
    super('absent', message);
  }
}

/** Sends a vendor's command, and gives the first byte of the answer. `remedy` goes with a refusal. */
export async function sendRaw(
  machine: Machine,
  bmc: Bmc,
  bytes: readonly number[],
  remedy: string,
): Promise<number | undefined> {
  await refuseRealBmc(machine, bmc);
  const words = bytes.map((byte) => `0x${byte.toString(16).padStart(2, '0')}`);
  for (let tried = 1; ; tried++) {
    const result = await ipmitool(machine, bmc, ['raw', ...words]);
    if (result.status === 0) {
      const first = /^\s*([0-9a-f]{2})\b/i.exec(result.stdout)?.[1];
      return first === undefined ? undefined : parseInt(first, 16);
    }
    const printed = result.stderr + result.stdout;
    const [, code, reason = 'no reason'] = /rsp=0x([0-9a-f]{2})\b(?:\): *(.*))?/.exec(printed) ?? [];
    if (code && REFUSALS.includes(code)) {
      const refused = `${bmcName(bmc)} refuses "raw ${words.join(' ')}" (${reason})`;
      throw new BmcRefusal(`${refused}: ${remedy}`, BAD_DATA.includes(code));
    }
    // With no code, the command or its answer was lost on the way.
    const isTransient = code ? TRANSIENT.includes(code) : /Unable to send RAW/.test(printed);
    if (!isTransient || tried === TRIES) throw new Error(ipmiFailureMessage(result));
  }
}

/** The maker's IANA number, if the BMC tells it. Throws if there is no BMC to ask, or it does not answer. */
export async function makerOf(machine: Machine, bmc: Bmc): Promise<number | undefined> {
  await refuseRealBmc(machine, bmc);
  const result = await ipmitool(machine, bmc, ['mc', 'info']);
  if ([NO_DEVICE, NO_SESSION, /Get Device ID command failed/].some((sign) => sign.test(result.stderr)))
    throw new Error(ipmiFailureMessage(result));
  return Number(/^Manufacturer ID\s*: (\d+)/m.exec(result.stdout)?.[1]) || undefined;
}
