import { fileError } from '../../config/problems.js';
import { messageOf } from '../../core/errors.js';

export const FORMAT = 'trippoint-snapshot';
export const VERSION = 1;
export const CLASSES = ['class/hwmon', 'class/thermal'];
/** The lists of block devices. A snapshot replaces the host's only if it has disks of its own. */
export const DISK_LISTS = ['class/block', 'block'];

export const MAX = {
  bytes: 8 * 1024 * 1024,
  entries: 50_000,
  depth: 40,
  pathBytes: 1024,
  textBytes: 65_536,
};
const NAME_BYTES = 255;

/** All keys are paths relative to /sys. */
export interface Snapshot {
  /** The text of each file that could be read. */
  readonly files: ReadonlyMap<string, string>;
  readonly links: ReadonlyMap<string, string>;
  /** The errno name of each file that could not be read. */
  readonly errors: ReadonlyMap<string, string>;
  /** In octal, such as `0644`. */
  readonly modes: ReadonlyMap<string, string>;
  /** The empty folders. */
  readonly folders: readonly string[];
}

export function formatSnapshot({ files, links, errors, modes, folders }: Snapshot, kernel?: string): string {
  const sorted = (map: ReadonlyMap<string, string>): object =>
    Object.fromEntries([...map].sort(([a], [b]) => (a < b ? -1 : 1)));
  const whole = {
    format: FORMAT,
    version: VERSION,
    kernel,
    files: sorted(files),
    links: sorted(links),
    errors: sorted(errors),
    modes: sorted(modes),
    folders: folders.toSorted(),
  };
  // JSON.stringify does not escape these control characters, which a terminal would interpret.
  return JSON.stringify(whole, undefined, 2).replace(
    /[\x7f-\x9f]/g,
    (one) => `\\u00${one.charCodeAt(0).toString(16)}`,
  );
}

/** A config may be JSON too, but has none of these keys. This recognises even a truncated snapshot. */
export const looksLikeSnapshot = (text: string): boolean =>
  /^\s*\{/.test(text) &&
  (text.includes(`"${FORMAT}"`) || /"(files|links)"\s*:\s*\{\s*("(class|devices)\/|\})/.test(text));

const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

export const quoted = (value: string): string =>
  JSON.stringify(value.length > 120 ? `${value.slice(0, 120)}…` : value);

function pathProblem(path: string): string | undefined {
  if (Buffer.byteLength(path) > MAX.pathBytes) return `is longer than ${MAX.pathBytes} bytes`;
  const names = path.split('/');
  if (names.length > MAX.depth) return `is more than ${MAX.depth} folders deep`;
  if (names.some((name) => Buffer.byteLength(name) > NAME_BYTES))
    return `has a name over ${NAME_BYTES} bytes`;
  if (/[\p{Cc}\p{Cs}]/u.test(path)) return 'has a control character';
  const plain = names.every((name) => !['', '.', '..'].includes(name));
  return plain ? undefined : 'must be relative to /sys, with no "." or ".."';
}

const VALUES = {
  files: [
    (text: string) => Buffer.byteLength(text) <= MAX.textBytes,
    `text of at most ${MAX.textBytes} bytes`,
  ],
  links: [(text: string) => /^[^/\0][^\0]{0,1023}$/.test(text), 'a relative path'],
  errors: [(text: string) => /^E[A-Z0-9]{1,20}$/.test(text), 'the name of an errno, such as "EIO"'],
  modes: [(text: string) => /^0?[0-7]{3}$/.test(text), 'a mode in octal, such as "0644"'],
} as const;

/** Also takes a bare `{ files, links }`. Throws a ConfigError. */
export function parseSnapshot(text: string, file: string): Snapshot {
  const refuse = (message: string): never => {
    throw fileError(file, message);
  };
  const again = 'make one with `trippoint snapshot`';
  let whole: unknown;
  try {
    whole = JSON.parse(text);
  } catch (error) {
    refuse(`this is not a whole snapshot (${messageOf(error)}): ${again}`);
  }
  if (!isRecord(whole) || !isRecord(whole.files) || (whole.format ?? FORMAT) !== FORMAT)
    return refuse(`this is not a snapshot, which is a JSON object with "files" and "links": ${again}`);
  const { version = VERSION, folders = [] } = whole;
  if (version !== VERSION)
    refuse(`only snapshots of version ${VERSION} can be read, and this is not one: upgrade trippoint`);

  const checkPaths = (key: string, paths: readonly string[]): void => {
    if (paths.length > MAX.entries) refuse(`"${key}" is over the limit of ${MAX.entries} entries`);
    for (const path of paths) {
      const problem = pathProblem(path);
      if (problem) refuse(`${key}: the path ${quoted(path)} ${problem}`);
    }
  };
  const table = (key: keyof typeof VALUES): Map<string, string> => {
    const given = whole[key] ?? {};
    const [fits, wanted] = VALUES[key];
    if (!isRecord(given)) return refuse(`"${key}" must be an object, with paths as its keys`);
    checkPaths(key, Object.keys(given));
    return new Map(
      Object.entries(given).map(([path, value]) =>
        typeof value === 'string' && fits(value)
          ? [path, value]
          : refuse(`${key}: ${quoted(path)} must have ${wanted}`),
      ),
    );
  };
  if (!Array.isArray(folders) || !folders.every((path) => typeof path === 'string'))
    return refuse('"folders" must be a list of paths');
  checkPaths('folders', folders);
  return {
    files: table('files'),
    links: table('links'),
    errors: table('errors'),
    modes: table('modes'),
    folders,
  };
}
