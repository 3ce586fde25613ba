import { isDeepStrictEqual } from 'node:util';
import type { Config } from '../config/config.js';
import { applyEdits } from '../config/edits/apply.js';
import { choicesOf } from '../config/edits/choices.js';
import { describeEdit, describeTarget, type Edit, keyOf } from '../config/edits/edit.js';
import type { EditsView } from '../config/edits/view.js';
import { invalid, ThermalError } from '../core/errors.js';
import type { Daemon } from './daemon.js';

export interface StoredEdits {
  /** Counts the saves, so that a save which is based on an older list can be refused. */
  readonly revision: number;
  readonly edits: readonly Edit[];
  /** The undo history, oldest first. */
  readonly earlier: readonly (readonly Edit[])[];
}

export const NO_EDITS: StoredEdits = { revision: 0, edits: [], earlier: [] };
const UNDO_STEPS = 20;

export interface EditStore {
  /** Whether what is written survives a restart. */
  readonly keeps: boolean;
  /** Never throws. */
  read(warn: (message: string) => void): StoredEdits;
  write(stored: StoredEdits): void;
}

const among = (edits: readonly Edit[], edit: Edit): boolean =>
  edits.some((one) => isDeepStrictEqual(one, edit));

/** Holds the config as its owner wrote it and the dashboard's edits, and reloads the daemon when the edits change. */
export class Editor {
  #stored = NO_EDITS;
  #loaded: Config | undefined;
  #view: EditsView | undefined;

  /** With no store, edits last as long as the process. */
  constructor(private readonly store?: EditStore) {}

  get #written(): Config {
    if (!this.#loaded) throw new ThermalError('ENODATA', 'no config is loaded yet');
    return this.#loaded;
  }

  /** Returns the same object until something changes. */
  get view(): EditsView {
    const { revision, edits, earlier } = this.#stored;
    return (this.#view ??= {
      revision,
      kept: this.store?.keeps ?? false,
      canUndo: earlier.length > 0,
      edits,
      unused: applyEdits(this.#written, edits).unused,
      ...choicesOf(this.#written),
    });
  }

  /** Reads the stored edits, and returns a newly loaded config with those edits applied. */
  load(written: Config, warn: (message: string) => void): Config {
    this.#loaded = written;
    this.#stored = this.store?.read(warn) ?? this.#stored;
    this.#view = undefined;
    const { config, unused } = applyEdits(written, this.#stored.edits);
    for (const { problem } of unused) warn(`an edit from the dashboard is not used: ${problem}`);
    return config;
  }

  /** The config that these edits would give. Throws EINVAL for an invalid edit, unless that edit is already stored. */
  preview(edits: readonly Edit[]): Config {
    const { config, unused } = applyEdits(this.#written, edits);
    const alreadyUnused = this.view.unused.map(({ edit }) => edit);
    const refused = unused.find(({ edit }) => !among(alreadyUnused, edit));
    if (refused) throw invalid(refused.problem);
    return config;
  }

  /** Replaces the whole list of edits. */
  async save(daemon: Daemon, edits: readonly Edit[], revision?: number): Promise<void> {
    this.#requireRevision(revision);
    const config = this.preview(edits);
    const { edits: before, earlier } = this.#stored;
    if (!isDeepStrictEqual(edits, before))
      await this.#commit(daemon, config, edits, [...earlier, before].slice(-UNDO_STEPS));
  }

  async undo(daemon: Daemon, revision?: number): Promise<void> {
    this.#requireRevision(revision);
    const { earlier } = this.#stored;
    const edits = earlier.at(-1);
    if (!edits) throw invalid('there is nothing to undo');
    await this.#commit(daemon, applyEdits(this.#written, edits).config, edits, earlier.slice(0, -1));
  }

  #requireRevision(revision = this.#stored.revision): void {
    if (revision !== this.#stored.revision)
      throw new ThermalError(
        'ESTALE',
        'the edits were changed elsewhere meanwhile: look at them, and try again',
      );
  }

  /** Nothing is awaited before the reload is queued, so the file and the daemon see changes in the same order. */
  #commit(
    daemon: Daemon,
    config: Config,
    edits: readonly Edit[],
    earlier: StoredEdits['earlier'],
  ): Promise<void> {
    const { edits: before, revision } = this.#stored;
    const stored = { revision: revision + 1, edits, earlier };
    this.store?.write(stored);
    this.#stored = stored;
    this.#view = undefined;
    const targets = new Set(edits.map(keyOf));
    for (const edit of before.filter((one) => !targets.has(keyOf(one))))
      daemon.journal.log('info', `edit taken back: ${describeTarget(edit)}`);
    for (const edit of edits.filter((one) => !among(before, one)))
      daemon.journal.log('info', `edit: ${describeEdit(edit)}`);
    return daemon.reload(config);
  }
}
