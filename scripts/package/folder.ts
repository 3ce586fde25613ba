import * as fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';

/** A folder that is filled and then archived. Its methods take and return paths relative to it. */
export class Folder {
  constructor(readonly root: string) {}

  at(path: string): string {
    return join(this.root, path);
  }

  /** Files, links and folders, each folder before its content. */
  entries(): string[] {
    return fs.readdirSync(this.root, { recursive: true, encoding: 'utf8' }).sort();
  }

  files(): string[] {
    return this.entries().filter((path) => fs.lstatSync(this.at(path)).isFile());
  }

  read(path: string): Buffer {
    return fs.readFileSync(this.at(path));
  }

  put(path: string, content: string): void {
    fs.writeFileSync(this.#prepare(path), path.endsWith('.gz') ? gzipSync(content, { level: 9 }) : content);
  }

  link(path: string, target: string): void {
    fs.symlinkSync(target, this.#prepare(path));
  }

  copy(from: string, to: string, filter?: (path: string) => boolean): void {
    fs.cpSync(from, this.at(to), { recursive: true, filter });
  }

  /** Removes empty folders, and sets modes that depend neither on the umask nor on a dependency's tarball. */
  normalise(): void {
    for (const path of [...this.entries().reverse(), '.']) {
      const whole = this.at(path);
      const entry = fs.lstatSync(whole);
      if (entry.isFile()) {
        const isExecutable = basename(path) === 'node' || this.read(path).toString('latin1', 0, 2) === '#!';
        fs.chmodSync(whole, isExecutable ? 0o755 : 0o644);
      } else if (entry.isDirectory() && fs.readdirSync(whole).length === 0) fs.rmdirSync(whole);
      else if (entry.isDirectory()) fs.chmodSync(whole, 0o755);
    }
  }

  /** Makes the parent folder and removes any old file. Returns the absolute path. */
  #prepare(path: string): string {
    fs.mkdirSync(dirname(this.at(path)), { recursive: true });
    fs.rmSync(this.at(path), { force: true });
    return this.at(path);
  }
}
