import type { PlainWrite } from '../../drivers/driver.js';
import type { SavedState, SavedStateStore } from '../saved-states.js';
import { Guardian, type GuardianEvents } from './guardian.js';
import { OutputLockFiles } from './output-locks.js';
import { readSavedStates, SavedStateFile } from './saved-state-file.js';
import type { Lock } from './state-folder.js';

/**
 * Everything that gets the coolers handed back if this process dies: the saved states, the output locks and
 * the guardian. The caller must hold the state folder's lock.
 */
export class SafetyNet implements SavedStateStore {
  readonly inherited: readonly SavedState[];
  readonly locks: OutputLockFiles | undefined;
  readonly file: SavedStateFile;
  readonly guardian: Guardian;

  /** No event comes before the first `guardian.beat()` or the next turn of the event loop. */
  constructor(
    root: string,
    stateFolder: string,
    lock: Lock,
    events: GuardianEvents & { warn(this: void, message: string): void },
  ) {
    this.inherited = readSavedStates(stateFolder, root, events.warn).states;
    this.file = new SavedStateFile(stateFolder, root);
    this.locks = OutputLockFiles.open(root, stateFolder, events.warn);
    this.guardian = new Guardian(
      ['--root', root, '--state-dir', stateFolder],
      [lock.fd, this.locks?.lock.fd],
      events,
    );
    this.guardian.sendStates(this.inherited, () => []);
  }

  save(states: readonly SavedState[], writesOf: (state: SavedState) => readonly PlainWrite[]): void {
    this.guardian.sendStates(states, writesOf);
    this.file.save(states);
  }

  /** Unless `handedBack`, the guardian first tries the hand-back itself. */
  async close(handedBack: boolean): Promise<void> {
    await this.guardian.dismiss(handedBack);
    this.locks?.close(handedBack);
  }
}
