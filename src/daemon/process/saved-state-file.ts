import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import type { SavedState } from '../saved-states.js';
import { PRIVATE } from './atomic-write.js';
import { makeStateFolder, readIfThere } from './state-folder.js';
import { StoredFile } from './stored-file.js';

export const savedStateList = v.array(
  v.object({
    id: v.string(),
    name: v.string(),
    driver: v.string(),
    group: v.optional(v.string()),
    onExit: v.union([v.picklist(['restore', 'full', 'keep']), v.number()]),
    saved: v.unknown(),
    handedBack: v.optional(v.boolean()),
    overheated: v.optional(v.boolean()),
    busy: v.optional(v.object({ rpm: v.number(), options: v.looseObject({}) })),
  }),
);

const envelope = v.object({ bootId: v.string(), root: v.fallback(v.string(), '/') });
const contents = v.object({ bootId: v.string(), root: v.string(), coolers: savedStateList });

interface Contents {
  readonly bootId: string;
  readonly root: string;
  readonly coolers: readonly SavedState[];
}

function bootIdOf(root: string): string {
  const path = 'proc/sys/kernel/random/boot_id';
  return (readIfThere(join(root, path)) ?? readIfThere(join('/', path)) ?? '').trim();
}

const fileIn = (folder: string, givenRoot: string | undefined): StoredFile<Contents> =>
  new StoredFile<Contents>(join(folder, 'saved.json'), {
    version: 2,
    contents,
    // Version 1 had no `handedBack`, `overheated` or `busy`.
    earlier: { 1: contents },
    access: PRIVATE,
    indented: true,
    isExpired: (data) =>
      v.is(envelope, data) && data.bootId !== bootIdOf(givenRoot ?? v.parse(envelope, data).root),
  });

/** A read-only disk must not keep the daemon from starting. */
function setAside(file: StoredFile<Contents>): string {
  try {
    return `, and is kept as ${file.setAside()}`;
  } catch {
    return '';
  }
}

/** What an earlier process left in this boot, and the root that was given, or else the one that it had. */
export function readSavedStates(
  folder: string,
  givenRoot: string | undefined,
  warn: (message: string) => void,
): { root: string; states: readonly SavedState[] } {
  const file = fileIn(folder, givenRoot);
  const stored = file.read();
  if (stored.state === 'newer')
    throw new Error(`${stored.problem}: run that one's \`trippoint restore\`, or reboot`);
  if (stored.state === 'damaged')
    warn(`${stored.problem}${setAside(file)}: the coolers' present settings count as their own`);
  return { root: givenRoot ?? stored.contents?.root ?? '/', states: stored.contents?.coolers ?? [] };
}

/** Keeps how the coolers were found. It holds for one boot, since the firmware sets them anew at the next. */
export class SavedStateFile {
  readonly #file: StoredFile<Contents>;
  #states: readonly SavedState[] | undefined;
  /** The states as they were last written, unless that failed. */
  #written: string | undefined;

  constructor(
    private readonly folder: string,
    private readonly root: string,
  ) {
    this.#file = fileIn(folder, root);
  }

  save(states: readonly SavedState[]): void {
    const { folder, root } = this;
    const text = JSON.stringify((this.#states = states));
    if (text === this.#written) return;
    this.#written = undefined;
    if (states.length === 0) rmSync(this.#file.path, { force: true });
    else {
      if (!existsSync(folder)) makeStateFolder(folder);
      this.#file.write({ bootId: bootIdOf(root), root, coolers: states });
    }
    this.#written = text;
  }

  /** Writes it again if the last write failed, or if somebody has deleted it. Says whether they had. */
  renew(): boolean {
    if (!this.#states) return false;
    const deleted = this.#states.length > 0 && this.#written !== undefined && !existsSync(this.#file.path);
    if (deleted) this.#written = undefined;
    if (this.#written === undefined) this.save(this.#states);
    return deleted;
  }
}
