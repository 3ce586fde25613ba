import { existsSync, rmSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import * as v from 'valibot';
import { fingerprintOf } from '../../drivers/support/tools/secrets.js';
import { holdsCommands } from '../../drivers/table.js';
import { storedId } from '../hardware-id.js';
import type { SavedState } from '../saved-states.js';
import { PRIVATE } from './atomic-write.js';
import { bootIdOf, makeFolders, makeStateFolder, requirePrivate, runtimeFolderOf } from './state-folder.js';
import { StoredFile } from './stored-file.js';

const savedState = v.object({
  id: storedId,
  name: v.string(),
  driver: v.string(),
  group: v.optional(v.string()),
  onExit: v.union([v.picklist(['restore', 'full', 'keep']), v.number()]),
  saved: v.unknown(),
  handedBack: v.optional(v.boolean()),
  overheated: v.optional(v.boolean()),
  busy: v.optional(v.object({ rpm: v.number(), options: v.looseObject({}) })),
});

/** Migrates states as they are read. Release 0.2.0 stored an `overheated` flag, which now shows in `onExit` itself. */
export const savedStateList = v.array(
  v.pipe(
    savedState,
    v.transform(({ overheated, ...state }): SavedState =>
      overheated && state.onExit !== 'restore' ? { ...state, onExit: 'full' } : state,
    ),
  ),
);

const envelope = v.object({ bootId: v.string(), root: v.fallback(v.string(), '/') });
const contents = v.object({
  bootId: v.string(),
  root: v.string(),
  coolers: savedStateList,
  commands: v.optional(v.pipe(v.string(), v.regex(/^\w+\.commands$/))),
});

interface Contents {
  readonly bootId: string;
  readonly root: string;
  readonly coolers: readonly SavedState[];
  /**
   * The name of a file in the runtime folder, with the full states of the coolers that run commands. Their
   * hand-back needs the arguments, which may hold secrets and must not reach a disk. In `coolers`, their
   * `saved` is null.
   */
  readonly commands?: string | undefined;
}

const fileAt = (path: string, givenRoot: string | undefined): StoredFile<Contents> =>
  new StoredFile<Contents>(path, {
    version: 2,
    contents,
    // Version 1, from release 0.1.0, lacks only optional keys.
    earlier: { 1: contents },
    access: PRIVATE,
    indented: true,
    isExpired: (data) =>
      v.is(envelope, data) && data.bootId !== bootIdOf(givenRoot ?? v.parse(envelope, data).root),
  });

/**
 * Renames a damaged file, and returns the clause that says so. A read-only disk must not keep the daemon from
 * starting.
 */
function setAside(file: StoredFile<Contents>): string {
  try {
    return `, and is kept as ${file.setAside()}`;
  } catch {
    return '';
  }
}

const hasCommands = ({ driver }: SavedState): boolean => holdsCommands(driver);

function withCommands(
  { coolers, commands }: Contents,
  root: string,
  warn: (message: string) => void,
): readonly SavedState[] {
  if (commands === undefined) return coolers;
  const path = join(runtimeFolderOf(root), commands);
  let whole: readonly SavedState[] = [];
  try {
    requirePrivate(runtimeFolderOf(root));
    whole = fileAt(path, root).read().contents?.coolers ?? [];
  } catch {
    // The other coolers can still be handed back.
  }
  return coolers.flatMap((state) => {
    const found = hasCommands(state) ? whole.find(({ id }) => id === state.id) : state;
    if (!found) warn(`${state.name} cannot be handed back, since its commands cannot be read from ${path}`);
    return found ?? [];
  });
}

/** Reads the states that an earlier process saved in this boot. `root` is the given one, or else that process's. */
export function readSavedStates(
  folder: string,
  givenRoot: string | undefined,
  warn: (message: string) => void,
): { root: string; states: readonly SavedState[] } {
  const file = fileAt(join(folder, 'saved.json'), givenRoot);
  const stored = file.read();
  if (stored.state === 'newer')
    throw new Error(`${stored.problem}: run that one's \`trippoint restore\`, or reboot`);
  if (stored.state === 'damaged')
    warn(`${stored.problem}${setAside(file)}: the coolers' present settings count as their own`);
  const root = givenRoot ?? stored.contents?.root ?? '/';
  return { root, states: stored.contents ? withCommands(stored.contents, root, warn) : [] };
}

/**
 * Stores the coolers' original settings. The file is valid for one boot, since the firmware sets them again
 * at the next.
 */
export class SavedStateFile {
  readonly #file: StoredFile<Contents>;
  #states: readonly SavedState[] | undefined;
  /** The JSON of the states that were last written. Undefined after a failed write. */
  #written: string | undefined;
  /** The file of commands that saved.json names, if any. */
  #commandsPath: string | undefined;

  constructor(
    private readonly folder: string,
    private readonly root: string,
  ) {
    this.#file = fileAt(join(folder, 'saved.json'), root);
    const commands = this.#file.read().contents?.commands;
    this.#commandsPath = commands && join(runtimeFolderOf(root), commands);
  }

  save(states: readonly SavedState[]): void {
    const { folder, root } = this;
    const text = JSON.stringify((this.#states = states));
    if (text === this.#written) return;
    this.#written = undefined;
    const earlier = this.#commandsPath;
    const commandsPath = this.#writeCommands(states.filter(hasCommands));
    if (states.length === 0) rmSync(this.#file.path, { force: true });
    else {
      if (!existsSync(folder)) makeStateFolder(folder);
      const coolers = states.map((state) =>
        commandsPath && hasCommands(state) ? { ...state, saved: null, busy: undefined } : state,
      );
      this.#file.write({
        bootId: bootIdOf(root),
        root,
        coolers,
        commands: commandsPath && basename(commandsPath),
      });
    }
    this.#commandsPath = commandsPath;
    this.#written = text;
    if (earlier && earlier !== commandsPath) rmSync(earlier, { force: true });
  }

  /** Writes the file again if the last write failed or the file has been deleted. Returns true if it had been deleted. */
  renew(): boolean {
    if (!this.#states) return false;
    const deleted = this.#states.length > 0 && this.#written !== undefined && !existsSync(this.#file.path);
    if (deleted || (this.#commandsPath && !existsSync(this.#commandsPath))) this.#written = undefined;
    if (this.#written === undefined) this.save(this.#states);
    return deleted;
  }

  /**
   * Writes the file of commands, and returns its path. If the runtime folder cannot be used, returns
   * undefined, and the commands go in saved.json, which is private too.
   */
  #writeCommands(coolers: readonly SavedState[]): string | undefined {
    if (coolers.length === 0) return undefined;
    const { folder, root } = this;
    const path = join(runtimeFolderOf(root), `${fingerprintOf(resolve(folder))}.commands`);
    try {
      makeFolders(runtimeFolderOf(root));
      requirePrivate(runtimeFolderOf(root));
      fileAt(path, root).write({ bootId: bootIdOf(root), root, coolers });
      return path;
    } catch {
      return undefined;
    }
  }
}
