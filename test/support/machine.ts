import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import type { TestContext } from 'vitest';

type Files = Record<string, string | number>;
/** A test's context. Concurrent tests must pass their own. */
export type Context = { onTestFinished(task: (context?: TestContext) => unknown): void };

/** A hwmon chip of plain files, laid out and linked as in sysfs. */
export class FakeChip {
  folder = '';

  constructor(
    readonly machine: FakeMachine,
    readonly device: string,
    public number: number,
    files: Files,
  ) {
    this.folder = this.#folderFor(number);
    for (const [name, value] of Object.entries(files)) this.set(name, value);
    symlinkSync('../..', this.path('device'));
    this.#link();
  }

  path(name: string) {
    return join(this.folder, name);
  }

  /** Replaces the file at one stroke, so that no reader sees it empty. */
  set(name: string, value: string | number) {
    this.machine.write(this.path(name), `${value}\n`);
  }

  /** A writer truncates first, so an empty file is looked at again. */
  get(name: string) {
    for (const until = Date.now() + 1000; ;) {
      const text = readFileSync(this.path(name), 'utf8').trim();
      if (text !== '' || Date.now() > until) return text;
    }
  }

  /** "DUTY/MODE". */
  fan(number = 1) {
    const enable = `pwm${number}_enable`;
    return `${this.get(`pwm${number}`)}/${existsSync(this.path(enable)) ? this.get(enable) : '-'}`;
  }

  remove(name: string) {
    rmSync(this.path(name));
  }

  /** As when its module is unloaded. `plug` brings it back. */
  unplug() {
    rmSync(this.#entry);
    const aside = join(this.machine.root, `unplugged-${this.number}`);
    renameSync(this.folder, aside);
    this.folder = aside;
  }

  plug(number = this.number) {
    const folder = this.#folderFor(number);
    renameSync(this.folder, folder);
    this.folder = folder;
    this.number = number;
    this.#link();
  }

  get #entry() {
    return join(this.machine.root, `sys/class/hwmon/hwmon${this.number}`);
  }

  #folderFor(number: number) {
    return join(this.machine.root, `sys/devices/${this.device}/hwmon/hwmon${number}`);
  }

  #link() {
    mkdirSync(dirname(this.#entry), { recursive: true });
    symlinkSync(`../../devices/${this.device}/hwmon/hwmon${this.number}`, this.#entry);
  }
}

/** A folder to give to `--root`. It is removed when the test ends. */
export class FakeMachine {
  readonly root = realpathSync(mkdtempSync(join(tmpdir(), 'trippoint-')));
  readonly stateDir = join(this.root, 'state');
  #chips = 0;

  constructor(readonly context: Context) {
    context.onTestFinished(() => rmSync(this.root, { recursive: true, force: true, maxRetries: 5 }));
    this.reboot();
  }

  /** The path may be relative to the root. Gives the whole path. */
  write(path: string, text: string, mode = 0o644) {
    const whole = path.startsWith(this.root) ? path : join(this.root, path);
    mkdirSync(dirname(whole), { recursive: true, mode: 0o755 });
    writeFileSync(`${whole}.draft`, text, { mode });
    renameSync(`${whole}.draft`, whole);
    return whole;
  }

  read(path: string) {
    return readFileSync(join(this.root, path), 'utf8');
  }

  chip(name: string, files: Files, device = `platform/${name}.${this.#chips}`) {
    return new FakeChip(this, device, this.#chips++, { name, ...files });
  }

  reboot() {
    this.write('proc/sys/kernel/random/boot_id', `${crypto.randomUUID()}\n`);
  }
}
