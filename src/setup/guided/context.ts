import type { Machine } from '../../drivers/machine.js';
import type { Program } from './program.js';
import type { ChangeRecord } from './record.js';
import type { Systemd } from './systemd.js';
import type { RunTool } from './tools.js';

export interface Progress {
  readonly doing: string;
  /** From 0 to 1. */
  readonly share: number;
  readonly leftMs: number;
}

/** How setup talks to the user. */
export interface Dialogue {
  /** A sentence or more, which may be wrapped. */
  say(text: string): void;
  warn(text: string): void;
  /** Rows that are indented and aligned, and never wrapped where that would spoil a command. */
  list(rows: readonly (readonly string[])[]): void;
  /** Throws Interrupted if the owner asks to stop instead. */
  ask(question: string, byDefault: boolean): Promise<boolean>;
  /** Without an argument, the work is over. */
  progress(progress?: Progress): void;
}

/** Everything through which setup reads or changes the system. */
export interface SetupContext {
  readonly machine: Machine;
  readonly stateFolder: string;
  readonly record: ChangeRecord;
  readonly dialogue: Dialogue;
  readonly program: Program;
  /** Undefined under another root, where no tool of the host may be run. */
  readonly runTool: RunTool | undefined;
  readonly systemd: Systemd | undefined;
  /** Aborted, with an Interrupted, when the owner asks to stop. */
  readonly signal: AbortSignal;
}

export class Interrupted extends Error {
  constructor() {
    super('setup was interrupted');
  }
}
