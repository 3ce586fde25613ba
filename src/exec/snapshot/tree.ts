import { basename, dirname } from 'node:path';
import { invalid, ThermalError } from '../../core/errors.js';
import { link } from '../../sysfs/nodes.js';
import { decimal } from '../../sysfs/parse.js';
import type { Tree, TreeDirectory, TreeFile, TreeNode } from '../../sysfs/tree.js';
import type { TreeInfo } from '../server-channel.js';
import { CLASSES, quoted, type Snapshot } from './format.js';
import { type Entry, type Folder, Layout } from './layout.js';

/** For a snapshot with no modes: the files that are usually writable. */
const USUALLY_WRITABLE =
  /^(pwm\d+(_\w+)?|fan\d+_(min|target|enable|div|manual|output)|temp\d+_(min|max|offset)(_hyst)?|cur_state|mode|policy|passive)$/;
const NUMBER = /^-?\d+\n?$/;
const ABSOLUTE_ZERO = -273_000;

/** A file whose value comes from a simulation, in place of the recorded text. */
export interface LiveFile {
  readonly read: () => number;
  readonly write?: (text: string) => void;
}

/** A recorded machine. Its files keep what is written to them, and nothing reacts to that. */
class SnapshotTree {
  readonly #written = new Map<string, string>();
  readonly #emulated = new Map<string, string>();
  /** By each zone's folder, the files that show its temperature. */
  readonly #tempFiles = new Map<string, string[]>();

  constructor(
    private readonly snapshot: Snapshot,
    private readonly layout: Layout,
    private readonly live: ReadonlyMap<string, LiveFile>,
  ) {
    const text = (folder: Folder, name: string): string | undefined =>
      snapshot.files.get(`${folder.path}/${name}`)?.trim();
    const chips = new Map(this.#members('hwmon', 'hwmon').map((chip) => [text(chip, 'name'), chip]));
    const counts = new Map<string, number>();
    // The kernel gives all zones of one type a chip of that name, with an input for each in turn.
    for (const zone of this.#members('thermal', 'thermal_zone')) {
      const type = text(zone, 'type')?.replaceAll('-', '_') ?? '';
      const chip = chips.get(type);
      const input = (counts.get(type) ?? 0) + 1;
      counts.set(type, input);
      this.#tempFiles.set(zone.path, [
        `${zone.path}/temp`,
        ...(chip ? [`${chip.path}/temp${input}_input`] : []),
      ]);
    }
  }

  directory(folder: Folder): TreeDirectory {
    const readouts = this.#tempFiles.get(folder.path);
    return {
      kind: 'directory',
      list: () => [...new Set([...folder.children.keys(), ...(readouts ? ['emul_temp'] : [])])],
      get: (name) => {
        if (readouts && name === 'emul_temp') return this.#emulator(readouts);
        const entry = folder.children.get(name);
        if (entry) return this.#node(entry);
        // `tempN_emul` is not listed, so that a client which reads every file sees the chip as it was.
        const input = /^temp\d+_emul$/.test(name) && folder.children.get(name.replace('emul', 'input'));
        return input ? this.#emulator([input.path]) : undefined;
      },
    };
  }

  #members(className: string, prefix: string): Folder[] {
    const folder = this.layout.find(`class/${className}`);
    if (folder?.kind !== 'directory') return [];
    const numberOf = (name: string): number => Number(name.slice(prefix.length));
    return [...folder.children.keys()]
      .filter((name) => name.startsWith(prefix))
      .sort((a, b) => numberOf(a) - numberOf(b))
      .map((name) => this.layout.find(name, folder))
      .filter((entry) => entry?.kind === 'directory');
  }

  #node(entry: Entry): TreeNode {
    if (entry.kind === 'directory') return this.directory(entry);
    const { path } = entry;
    if (entry.kind === 'link') return link(this.snapshot.links.get(path) ?? '');
    const mode = parseInt(
      this.snapshot.modes.get(path) ?? (USUALLY_WRITABLE.test(basename(path)) ? '644' : '444'),
      8,
    );
    return {
      kind: 'file',
      read: mode & 0o444 ? () => this.#read(path) : undefined,
      write: mode & 0o222 ? (text) => this.#write(path, text) : undefined,
    };
  }

  #read(path: string): string {
    const live = this.live.get(path);
    const text =
      this.#emulated.get(path) ??
      (live && `${live.read()}\n`) ??
      this.#written.get(path) ??
      this.snapshot.files.get(path);
    if (text !== undefined) return text;
    throw new ThermalError(this.snapshot.errors.get(path) ?? 'EIO', `${path} could not be read`);
  }

  #write(path: string, text: string): void {
    const live = this.live.get(path);
    if (live?.write) return live.write(text);
    const value = text.trim();
    if (NUMBER.test(this.snapshot.files.get(path) ?? '') && !NUMBER.test(value))
      throw invalid(`${path} takes a number`);
    this.#written.set(path, `${value}\n`);
  }

  #emulator(paths: readonly string[]): TreeFile {
    const write = (text: string): void => {
      const temp = decimal(text, ABSOLUTE_ZERO);
      for (const path of paths)
        if (temp === 0) this.#emulated.delete(path);
        else this.#emulated.set(path, `${temp}\n`);
    };
    return { kind: 'file', write };
  }
}

/** Throws a ConfigError that names `file` if the paths do not make a tree. */
export function snapshotTree(
  snapshot: Snapshot,
  file: string,
  live: ReadonlyMap<string, LiveFile> = new Map(),
): TreeInfo & { tree: Tree } {
  const layout = new Layout(snapshot, file);
  const lost = layout.dropped.filter((path) => CLASSES.includes(dirname(path)));
  const more = lost.length > 1 ? `, like ${lost.length - 1} more` : '';
  return {
    tree: { root: new SnapshotTree(snapshot, layout, live).directory(layout.root), watch: () => () => {} },
    folders: layout.folders,
    notes: lost
      .slice(0, 1)
      .map((path) => `${file}: ${quoted(path)} leads out of the snapshot and is left out${more}`),
  };
}
