import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../core/errors.js';
import { askDaemon } from '../../daemon/process/sockets.js';
import type { Status } from '../../daemon/status.js';
import type { SetupContext } from './context.js';
import type { ChangeOf } from './record.js';
import { OWN_UNIT, type Systemd, type UnitState } from './systemd.js';

const POLL_MS = 250;
const START_MS = 60_000;
/** How long to wait for the daemon to take every fan. It is short, since a fan whose zone is asleep is never taken. */
const TAKE_MS = 5000;

/** Brings a unit to a state, with no step that is not needed. */
export async function restoreUnit(
  systemd: Systemd,
  { unit, enabled, active, unmask }: Omit<ChangeOf<'unit'>, 'kind'>,
): Promise<void> {
  if (unmask && (await systemd.stateOf(unit)).masked) await systemd.run('unmask', unit);
  const now = await systemd.stateOf(unit);
  if (now.active && !active) await systemd.run('stop', unit);
  if (now.file === undefined) return;
  if (now.enabled !== enabled) await systemd.run(enabled ? 'enable' : 'disable', unit);
  if (active && !now.active) await systemd.run('start', unit);
}

/** Hands the fans from other services to trippoint's, and back again if that fails. */
export class Handover {
  /** How this run found the units that it has touched. */
  readonly #found = new Map<string, UnitState & { readonly unmask?: boolean }>();

  constructor(
    private readonly context: SetupContext,
    private readonly systemd: Systemd,
  ) {}

  /** Stops a unit but leaves it enabled, so that it runs again if the power fails during setup. */
  async stop(state: UnitState): Promise<void> {
    if (!state.active) return;
    this.#remember(state);
    await this.systemd.run('stop', state.unit);
    this.context.dialogue.say(`Stopped ${state.unit}.`);
  }

  /** Starts trippoint's service. The others are disabled and masked only once it is seen to run. */
  async takeOver(own: UnitState, rivals: readonly UnitState[], mustRestart: boolean): Promise<Status> {
    const { systemd } = this;
    const mustStart = mustRestart || !own.active || this.#found.has(OWN_UNIT);
    if (mustStart || !own.enabled) this.#remember(own);
    if (mustStart) await systemd.run('restart', OWN_UNIT);
    const status = await this.#awaitStatus();
    for (const rival of rivals) {
      this.#remember(rival);
      if (rival.enabled) await systemd.run('disable', rival.unit);
      await this.#mask(rival);
    }
    if (!own.enabled) await systemd.run('enable', OWN_UNIT);
    this.#found.clear();
    return status;
  }

  /** Restores trippoint's unit first, so that two daemons never control the fans at once. */
  async rollBack(): Promise<void> {
    const { dialogue } = this.context;
    const isOurs = ({ unit }: UnitState): number => Number(unit === OWN_UNIT);
    for (const state of [...this.#found.values()].sort((a, b) => isOurs(b) - isOurs(a)))
      try {
        await restoreUnit(this.systemd, state);
        if (state.active) dialogue.say(`Started ${state.unit} again.`);
      } catch (error) {
        dialogue.warn(messageOf(error));
      }
    this.#found.clear();
  }

  /** A unit that is only disabled can still be started, as Debian 12's fancontrol is after each resume. */
  async #mask(state: UnitState): Promise<void> {
    const { record, dialogue } = this.context;
    const { unit, file, masked } = state;
    // A mask is a symlink in /etc/systemd/system, and would replace a unit file that lies there.
    if (masked || file?.startsWith('/etc/systemd/system/')) return;
    const change = record.all('unit').find((each) => each.unit === unit);
    if (change) record.replace(change, { ...change, unmask: true });
    this.#found.set(unit, { ...state, unmask: true });
    await this.systemd.run('mask', unit);
    dialogue.say(`Masked ${unit}, so that nothing starts it again.`);
  }

  #remember(state: UnitState): void {
    const { record } = this.context;
    const { unit, enabled, active } = state;
    if (!record.all('unit').some((change) => change.unit === unit))
      record.add({ kind: 'unit', unit, enabled, active });
    this.#found.set(unit, state);
  }

  async #awaitStatus(): Promise<Status> {
    const { machine, stateFolder, signal } = this.context;
    const endMs = machine.clock.now() + START_MS;
    for (;;) {
      signal.throwIfAborted();
      const status = await askDaemon(stateFolder, { ask: 'status' }, 2000).catch(() => undefined);
      const allTaken = status?.zones.length && status.coolers.every(({ control }) => control !== 'waiting');
      if (status && (allTaken || status.uptimeSeconds * 1000 > TAKE_MS)) return status;
      if (!status && (machine.clock.now() > endMs || !(await this.systemd.stateOf(OWN_UNIT)).active))
        throw new Error(`${OWN_UNIT} does not start. Its log ends:\n${await this.systemd.logOf(OWN_UNIT)}`);
      await sleep(POLL_MS);
    }
  }
}
