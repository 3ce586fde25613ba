import { messageOf } from '../../core/errors.js';
import { type FileFormat, StoredFile } from './stored-file.js';

export interface DispensableFormat<Contents> extends FileFormat<Contents> {
  /** What follows if it cannot be read, and if it cannot be written. */
  readonly unread: string;
  readonly unwritten: string;
}

/** A stored file that the daemon can do without, so that no fault of it is more than a warning. */
export class DispensableFile<Contents extends object> {
  /** What it held at the start. */
  readonly contents: Contents | undefined;
  readonly #file: StoredFile<Contents>;
  /** A disk that stays full is told of once. */
  #failing = false;

  constructor(
    path: string,
    private readonly format: DispensableFormat<Contents>,
    private readonly warn: (message: string) => void,
    /** It may not change the folder. */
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

  /** Says whether the file now holds them. */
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
