import { join } from 'node:path';
import { after, type Awaitable } from '../../../util/awaitable.js';
import { Attribute } from './attribute.js';

/** A device's `power` folder. The kernel answers from memory, so nothing here wakes the device. */
export class RuntimePower {
  readonly #status: Attribute;
  readonly #control: Attribute;
  readonly #delay: Attribute;

  constructor(folder: string) {
    this.#status = new Attribute(join(folder, 'runtime_status'), true);
    this.#control = new Attribute(join(folder, 'control'), true);
    this.#delay = new Attribute(join(folder, 'autosuspend_delay_ms'), true);
  }

  isSuspended(): Awaitable<boolean> {
    return after(this.#status.tryPoll(), (status) => status?.startsWith('suspend') ?? false);
  }

  /** How long after its last use the kernel powers it down, if it ever does. */
  autosuspendMs(): Awaitable<number | undefined> {
    return after(this.#control.tryPoll(), (control) =>
      control === 'auto'
        ? after(this.#delay.tryPoll(), (delay = '') => (/^\d+$/.test(delay) ? Number(delay) : undefined))
        : undefined,
    );
  }
}
