import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { RunTool } from './tools.js';

export const OWN_UNIT = 'trippoint.service';

export interface UnitState {
  readonly unit: string;
  /** The file that defines it, if it is installed. */
  readonly file: string | undefined;
  readonly masked: boolean;
  readonly enabled: boolean;
  /** The unit is running or starting. */
  readonly active: boolean;
}

const PROPERTIES = 'LoadState,FragmentPath,UnitFileState,ActiveState';

export class Systemd {
  private constructor(private readonly runTool: RunTool) {}

  /** Returns undefined unless the machine was booted with systemd. */
  static find(root: string, runTool: RunTool): Systemd | undefined {
    return existsSync(join(root, 'run/systemd/system')) ? new Systemd(runTool) : undefined;
  }

  async statesOf(units: readonly string[]): Promise<UnitState[]> {
    const shown = await this.runTool('systemctl', 'show', `--property=${PROPERTIES}`, ...units);
    const paragraphs = shown.split('\n\n');
    return units.map((unit, at) => {
      const value = (name: string): string =>
        new RegExp(`^${name}=(.*)`, 'm').exec(paragraphs[at] ?? '')?.[1] ?? '';
      return {
        unit,
        file: value('LoadState') === 'not-found' ? undefined : value('FragmentPath') || undefined,
        masked: value('LoadState') === 'masked',
        enabled: value('UnitFileState') === 'enabled',
        active: ['active', 'activating', 'reloading'].includes(value('ActiveState')),
      };
    });
  }

  async stateOf(unit: string): Promise<UnitState> {
    const [state] = await this.statesOf([unit]);
    return state as UnitState;
  }

  async run(
    verb: 'start' | 'stop' | 'restart' | 'enable' | 'disable' | 'mask' | 'unmask',
    unit: string,
  ): Promise<void> {
    await this.runTool('systemctl', verb, unit);
  }

  async reload(): Promise<void> {
    await this.runTool('systemctl', 'daemon-reload');
  }

  /** The last lines that a unit logged, if they can be had. */
  async logOf(unit: string): Promise<string> {
    const asked = ['--unit', unit, '--lines=8', '--output=cat', '--no-pager', '--quiet'];
    return (await this.runTool('journalctl', ...asked).catch(() => '')).trim();
  }
}
