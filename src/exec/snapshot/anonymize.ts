import type { Snapshot } from './format.js';

/** Files that are never read. */
export const IDENTIFYING = /serial|uuid|guid|wwid|wwn|eui|nqn|uniq|asset|address|(^|_)(mac|sn|id)$/i;

/** The lines of a `uevent` that say only what kind of thing a device is. */
const PLAIN_UEVENT = /^(DRIVER|DEVTYPE|OF_NAME)=/;

/** Identifiers that drivers put into names. Each pattern matches just the part that is replaced. */
const IDENTIFIERS = [
  // Hyper-V and WMI name devices by GUID.
  /(?<![\da-f])[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}(?![\da-f])/,
  // A HID battery is named after its serial number or address, and a zone's type is that cut at 19 characters.
  /(?<=\bhid[-_])[\w:.-]{4,64}?(?=[-_]battery)/,
  /(?<=^hid[-_])[\w:.-]{15,16}$/,
  // Bluetooth and Ethernet addresses.
  /(?<![\da-z])[\da-f]{2}(?:[:_-][\da-f]{2}){5}(?![\da-z])/,
  // Network interfaces that are named after their address.
  /(?<=\b(?:en|wl|ww)x)[\da-f]{12}(?![\da-f])/,
  // A 1-wire device: its family, which stays, and its serial number.
  /(?<=(?<![\da-z])[\da-f]{2}[-_])[\da-f]{12}(?![\da-z])/,
  // The world-wide names of disks and enclosures.
  /(?<=\b(?:naa\.|eui\.|wwn-0x))[\da-f]{16,32}/,
];
const ANY_IDENTIFIER = new RegExp(IDENTIFIERS.map(({ source }) => source).join('|'), 'gim');

/** Replaces each identifier with a sequence number in the same format, always the same one, so that links still resolve. */
export function anonymize({ files, links, errors, modes, folders }: Snapshot): Snapshot {
  const counts = new Map<string, number>();
  const clean = (text: string): string =>
    text.replace(ANY_IDENTIFIER, (found) => {
      const key = found.toLowerCase().replace(/[^\da-z]/g, '');
      if (!counts.has(key)) counts.set(key, counts.size + 1);
      const digits = [...String(counts.get(key)).padStart(key.length, '0')];
      return found.replace(/[\da-z]/gi, () => digits.shift() ?? '0');
    });
  const content = (text: string, path: string): string =>
    clean(
      path.endsWith('/uevent')
        ? text.replace(/.*\n?/g, (line) => (PLAIN_UEVENT.test(line) ? line : ''))
        : text,
    );
  const table = (map: ReadonlyMap<string, string>, value: typeof content): Map<string, string> =>
    new Map(
      [...map].sort(([a], [b]) => (a < b ? -1 : 1)).map(([path, text]) => [clean(path), value(text, path)]),
    );
  return {
    links: table(links, clean),
    files: table(files, content),
    errors: table(errors, (code) => code),
    modes: table(modes, (mode) => mode),
    folders: folders.map(clean),
  };
}
