import { ftruncateSync, readdirSync, renameSync, rmSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import { errnoOf } from '../../core/errors.js';
import { parseJson } from '../../util/json.js';
import type { OutputLocks } from '../saved-states.js';
import { type Lock, lockFile, makeFolders, readIfThere, runtimeFolderOf } from './state-folder.js';

const SUFFIX = '.outputs';

const header = v.object({ pid: v.number(), stateFolder: v.string() });

/**
 * Keeps two trippoint processes from driving the same output. Each process lists its outputs in a file under
 * ROOT/run, which it and its guardian keep locked. A list that is not locked belongs to a dead process. A
 * process adds an output to its own list before it reads the other lists, so if two want it at the same
 * moment, at most one gets it.
 */
export class OutputLockFiles implements OutputLocks {
  readonly #keys = new Map<string, readonly string[]>();

  private constructor(
    private readonly folder: string,
    private readonly name: string,
    readonly lock: Lock & { fd: number },
    private readonly stateFolder: string,
    /** This process acts for the daemon of its state folder, so that daemon's locks do not block it. */
    private readonly forOwner: boolean,
  ) {}

  /** Warns and returns undefined if the list cannot be written, since that must not stop the cooling. */
  static open(
    root: string,
    stateFolder: string,
    warn: (message: string) => void,
    forOwner = false,
  ): OutputLockFiles | undefined {
    const folder = runtimeFolderOf(root);
    const path = join(folder, `${process.pid}-${Math.random().toString(36).slice(2)}`);
    try {
      makeFolders(folder);
      const lock = lockFile(path, 'w');
      if (!lock) return undefined;
      // Other processes read only files with the suffix, so they never see this one unlocked.
      renameSync(path, path + SUFFIX);
      const locks = new OutputLockFiles(folder, path + SUFFIX, lock, stateFolder, forOwner);
      for (const other of locks.#others()) locks.#isLive(other);
      return locks;
    } catch (error) {
      warn(`cannot write to ${folder} (${errnoOf(error)}), so a second trippoint would go unnoticed`);
      return undefined;
    }
  }

  acquire(id: string, aliases: readonly string[]): void {
    const own = this.#keys.get(id) ?? [];
    const keys = [id, ...aliases].filter((key) => !own.includes(key));
    if (keys.length === 0) return;
    this.#keys.set(id, [...own, ...keys]);
    this.#write();
    for (const path of this.#others()) {
      const [first = '', ...theirs] = readIfThere(path)?.split('\n') ?? [];
      const owner = parseJson(first);
      if (!v.is(header, owner) || (this.forOwner && owner.stateFolder === this.stateFolder)) continue;
      if (!keys.some((key) => theirs.includes(JSON.stringify(key))) || !this.#isLive(path)) continue;
      this.#keys.set(id, own);
      this.#write();
      throw new Error(
        `another trippoint has it (process ${owner.pid}, on ${owner.stateFolder}): stop one of the two`,
      );
    }
  }

  release(id: string): void {
    if (this.#keys.delete(id)) this.#write();
  }

  /** The list is removed only if `handedBack`. Otherwise the guardian may still be at work, and holds its lock. */
  close(handedBack: boolean): void {
    if (handedBack) rmSync(this.name, { force: true });
    this.lock.release();
  }

  #others(): string[] {
    try {
      const paths = readdirSync(this.folder).map((name) => join(this.folder, name));
      return paths.filter((path) => path.endsWith(SUFFIX) && path !== this.name);
    } catch {
      return [];
    }
  }

  /** Whether a list's process is alive. Removes the list if not. */
  #isLive(path: string): boolean {
    try {
      const lock = lockFile(path, 'r');
      if (!lock) return true;
      rmSync(path, { force: true });
      lock.release();
    } catch {
      // The list's own process has just removed it.
    }
    return false;
  }

  #write(): void {
    const lines = [{ pid: process.pid, stateFolder: this.stateFolder }, ...[...this.#keys.values()].flat()];
    const bytes = Buffer.from(lines.map((line) => `${JSON.stringify(line)}\n`).join(''));
    try {
      writeSync(this.lock.fd, bytes, 0, bytes.length, 0);
      ftruncateSync(this.lock.fd, bytes.length);
    } catch {
      // A full /run must not stop the cooling.
    }
  }
}
