import { existsSync, renameSync, statSync } from 'node:fs';
import * as v from 'valibot';
import { errnoOf, ThermalError } from '../../core/errors.js';
import { parseJson } from '../../util/json.js';
import { type Access, writeAtomically } from './atomic-write.js';
import { readIfThere } from './state-folder.js';

/** No larger file is read or written. The largest is what was learned, which takes 2 MB for 60 disks and 40 fans. */
const MOST_BYTES = 64 << 20;

const envelope = v.object({ version: v.number() });

export interface FileFormat<Contents> {
  readonly version: number;
  /** All but `version`. */
  readonly contents: v.GenericSchema<unknown, Contents>;
  /** By version: how a file of an earlier release becomes today's contents. */
  readonly earlier?: Readonly<Record<number, v.GenericSchema<unknown, Contents>>>;
  /** Of a new file. One that is replaced keeps its mode and its owner. */
  readonly access: Access;
  /** People may read or mend it, so it is indented. */
  readonly indented?: boolean;
  /** False if a write must not wait for the disk. */
  readonly durable?: boolean;
  /** For a file that holds for one boot: whether this one, of any version, is from an earlier boot. */
  readonly isExpired?: (data: unknown) => boolean;
}

export type Stored<Contents> =
  | { readonly state: 'absent'; readonly contents?: undefined }
  | { readonly state: 'sound'; readonly contents: Contents; readonly version: number }
  | { readonly state: 'damaged' | 'newer'; readonly contents?: undefined; readonly problem: string };

/** A list of numbers, such as a point of a curve, stays on one line. */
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

  /** Changes nothing. Throws if the file is there and we may not read it. */
  read(): Stored<Contents> {
    return this.#judge(this.#readText());
  }

  /** Does not touch a file that has these contents already. Throws ESTALE if the file is newer. */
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

  /** Renames a damaged file, and gives its new path. */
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

  /** What is too large, or no plain file, reads as empty and so as damaged. */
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
