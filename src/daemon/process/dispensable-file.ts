import { messageOf } from '../../core/errors.js';
import { type FileFormat, StoredFile } from './stored-file.js';

export interface DispensableFormat<Contents> extends FileFormat<Contents> {
  /** The consequences, for the warning, if the file cannot be read and if it cannot be written. */
  readonly unread: string;
  readonly unwritten: string;
}

/** A stored file that the daemon can run without, so any error with it is only a warning. */
export class DispensableFile<Contents extends object> {
  /** What the file held at the start. */
  readonly contents: Contents | undefined;
  readonly #file: StoredFile<Contents>;
  /** The last write failed. A disk that stays full gets only one warning. */
  #failing = false;

  constructor(
    path: string,
    private readonly format: DispensableFormat<Contents>,
    private readonly warn: (message: string) => void,
    /** Nothing in the folder may be changed, as in a dry run. */
    private readOnly = false,
  ) {
    this.#file = new StoredFile(path, format);
    try {
      const stored = this.#file.read();
      this.contents = stored.contents;
      if (stored.state === 'newer') {
        this.readOnly = true;
        warn(`${stored.problem}, and is left alone: ${format.unwritten}`);
      } else if (stored.state === 'damaged') {
        const kept = readOnly ? '' : `, and is kept as ${this.#file.setAside()}`;
        warn(`${path} is damaged${kept}: ${format.unread}`);
      }
    } catch (error) {
      warn(`${format.unread}: ${messageOf(error)}`);
    }
  }

  /** Returns true if the file now holds these contents. */
  save(contents: Contents): boolean {
    if (this.readOnly) return false;
    try {
      this.#file.write(contents);
      this.#failing = false;
    } catch (error) {
      if (!this.#failing) this.warn(`${this.format.unwritten}: ${messageOf(error)}`);
      this.#failing = true;
    }
    return !this.#failing;
  }
}
