import { renameSync, statSync } from 'node:fs';
import * as v from 'valibot';
import { messageOf } from '../../core/errors.js';
import { parseJson } from '../../util/json.js';
import { readIfThere, writeAtomically } from './state-folder.js';

/** What a zone of 64 disks and 8 fans has learned takes a quarter of this. */
const MOST_BYTES = 1 << 20;

export interface FileFormat<Contents> {
  readonly version: number;
  readonly contents: v.GenericSchema<unknown, Contents>;
  /** By version: how the files of earlier releases become today's contents. */
  readonly earlier?: Readonly<Record<number, v.GenericSchema<unknown, Contents>>>;
  /** What follows if it cannot be read, and if it cannot be written. */
  readonly unread: string;
  readonly unwritten: string;
}

/** A versioned JSON file that the daemon can do without, so that no fault of it is more than a warning. */
export class DispensableFile<Contents extends object> {
  /** What it held at the start. */
  readonly contents: Contents | undefined;
  /** As it was read or last written. Undefined if it must not be replaced. */
  #text: string | undefined = '';

  constructor(
    private readonly path: string,
    private readonly format: FileFormat<Contents>,
    private readonly warn: (message: string) => void,
    /** It may not change the folder. */
    readOnly: boolean,
  ) {
    const { version, contents, earlier = {}, unread, unwritten } = format;
    try {
      const tooLarge = (statSync(path, { throwIfNoEntry: false })?.size ?? 0) > MOST_BYTES;
      const text = tooLarge ? '' : readIfThere(path);
      const data = text === undefined ? undefined : parseJson(text);
      const itsVersion = v.is(v.object({ version: v.number() }), data) ? data.version : 0;
      const schema = itsVersion === version ? contents : earlier[itsVersion];
      const parsed = schema && v.safeParse(schema, data);
      if (parsed?.success) [this.contents, this.#text] = [parsed.output, text];
      else if (itsVersion > version) {
        this.#text = undefined;
        warn(`${path} was written by a newer trippoint, and is left alone: ${unwritten}`);
      } else if (text !== undefined) {
        if (!readOnly) renameSync(path, `${path}.damaged`);
        warn(`${path} is damaged${readOnly ? '' : `, and is kept as ${path}.damaged`}: ${unread}`);
      }
    } catch (error) {
      warn(`${unread}: ${messageOf(error)}`);
    }
    if (readOnly) this.#text = undefined;
  }

  save(contents: Contents): void {
    if (this.#text === undefined) return;
    const text = `${JSON.stringify({ version: this.format.version, ...contents })}\n`;
    if (text === this.#text) return;
    try {
      // Anyone may read it, so that a dry run needs no root.
      writeAtomically(this.path, text, { mode: 0o644, durable: true });
      this.#text = text;
    } catch (error) {
      this.warn(`${this.format.unwritten}: ${messageOf(error)}`);
    }
  }
}
