import { existsSync, renameSync, statSync } from 'node:fs';
import * as v from 'valibot';
import { errnoOf, ThermalError } from '../../core/errors.js';
import { parseJson } from '../../util/json.js';
import { type Access, writeAtomically } from './atomic-write.js';
import { readIfThere } from './state-folder.js';

/** No larger file is read or written. The largest real one is learned.json, at 2 MB for 60 disks and 40 fans. */
const MOST_BYTES = 64 << 20;

const envelope = v.object({ version: v.number() });

export interface FileFormat<Contents> {
  readonly version: number;
  /** The schema of everything but `version`. */
  readonly contents: v.GenericSchema<unknown, Contents>;
  /** By version: the schema that migrates a file of an earlier release to the present contents. */
  readonly earlier?: Readonly<Record<number, v.GenericSchema<unknown, Contents>>>;
  /** The access of a new file. A file that is replaced keeps its mode and its owner. */
  readonly access: Access;
  /** For a file that people may read or edit. */
  readonly indented?: boolean;
  /** False if a write must not wait for the disk. */
  readonly durable?: boolean;
  /** For a file that is valid for one boot: whether this data, of any version, is from an earlier boot. */
  readonly isExpired?: (data: unknown) => boolean;
}

export type Stored<Contents> =
  | { readonly state: 'absent'; readonly contents?: undefined }
  | { readonly state: 'sound'; readonly contents: Contents; readonly version: number }
  | { readonly state: 'damaged' | 'newer'; readonly contents?: undefined; readonly problem: string };

/** Indents JSON, but keeps a list of numbers, such as a point of a curve, on one line. */
const indent = (data: object): string =>
  JSON.stringify(data, undefined, 2).replace(
    /\[\n([\s\d.,-]+)\]/g,
    (_, numbers: string) => `[${numbers.trim().replace(/\s+/g, ' ')}]`,
  );

/**
 * The reader and the writer of every versioned JSON file in the state folder.
 *
 * - A file of an earlier release is migrated as it is read, so no other code knows of old versions.
 * - A file of a newer release is never used and never replaced.
 * - A damaged file is never used and never lost: it is renamed before another takes its place.
 * - Nothing is written that could not be read again.
 */
export class StoredFile<Contents extends object> {
  constructor(
    readonly path: string,
    private readonly format: FileFormat<Contents>,
  ) {}

  /** Changes nothing on disk. Throws if the file exists and cannot be read. */
  read(): Stored<Contents> {
    return this.#judge(this.#readText());
  }

  /** Does not touch a file that has these contents already. Throws ESTALE if a newer release wrote the file. */
  write(contents: Contents): void {
    const { path, format } = this;
    const data = { version: format.version, ...contents };
    const text = `${format.indented ? indent(data) : JSON.stringify(data)}\n`;
    const oldText = this.#readText();
    if (text === oldText) return;
    if (Buffer.byteLength(text) > MOST_BYTES || this.#judge(text).state === 'damaged')
      throw new ThermalError('EINVAL', `cannot write ${path}, since it could not be read again`);
    const old = this.#judge(oldText);
    if (old.state === 'newer') throw new ThermalError('ESTALE', `${old.problem}: upgrade, or move it away`);
    if (old.state === 'damaged') this.setAside();
    const access = old.state === 'sound' ? statSync(path) : format.access;
    writeAtomically(path, text, access, { durable: format.durable ?? !format.isExpired });
  }

  /** Renames a damaged file, and returns its new path. */
  setAside(): string {
    const { path } = this;
    let aside = `${path}.damaged`;
    for (let count = 2; existsSync(aside); count++) aside = `${path}.damaged-${count}`;
    try {
      renameSync(path, aside);
    } catch (error) {
      throw new Error(`${path} is damaged, and cannot be moved away (${errnoOf(error)})`, { cause: error });
    }
    return aside;
  }

  /** A file that is too large, or is not a regular file, reads as empty and so counts as damaged. */
  #readText(): string | undefined {
    const stats = existsSync(this.path) ? statSync(this.path, { throwIfNoEntry: false }) : undefined;
    return stats && (!stats.isFile() || stats.size > MOST_BYTES) ? '' : readIfThere(this.path);
  }

  #judge(text: string | undefined): Stored<Contents> {
    if (text === undefined) return { state: 'absent' };
    const { path, format } = this;
    const data = parseJson(text);
    if (format.isExpired?.(data)) return { state: 'absent' };
    const version = v.is(envelope, data) ? data.version : 0;
    if (version > format.version)
      return { state: 'newer', problem: `${path} was written by a newer trippoint` };
    const schema = version === format.version ? format.contents : format.earlier?.[version];
    const parsed = schema && v.safeParse(schema, data, { abortEarly: true });
    if (parsed?.success) return { state: 'sound', contents: parsed.output, version };
    const where = parsed && v.getDotPath(parsed.issues[0]);
    return { state: 'damaged', problem: `${path} is damaged${where ? ` at ${where}` : ''}` };
  }
}
