import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Context, FakeMachine } from '../support/machine.js';
import { Computer } from './computer.js';

const FOLDER = fileURLToPath(new URL('releases', import.meta.url));

/** Stands in a pinned file for the root of the fake machine on which it was written. */
export const ROOT = '@ROOT@';

/** The folder of one release's pinned files. */
export class Release {
  constructor(readonly name: string) {}

  path(file: string) {
    return join(FOLDER, this.name, file);
  }

  read(file: string) {
    return readFileSync(this.path(file), 'utf8');
  }

  json(file: string) {
    return JSON.parse(this.read(file));
  }

  has(file: string) {
    return existsSync(this.path(file));
  }

  list(folder: string) {
    return readdirSync(this.path(folder));
  }

  /** The file as it would be on this machine. */
  readFor(machine: FakeMachine, file: string) {
    return this.read(file).replaceAll(ROOT, machine.root);
  }

  /** The first release had no driver for them, and its configs would not tell two Radeons apart. */
  get hasDeviceFans() {
    return this.name !== 'f4b1985';
  }

  /** The machine for which its configs and saved states were written. */
  computer(context: Context) {
    const computer = new Computer(context);
    return this.hasDeviceFans ? computer.addDeviceFans() : computer;
  }

  get configs() {
    return this.list('configs').flatMap((file) => /^(.+)\.yaml$/.exec(file)?.[1] ?? []);
  }
}

export const RELEASES = readdirSync(FOLDER).map((name) => new Release(name));
