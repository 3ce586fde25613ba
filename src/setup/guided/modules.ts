import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf } from '../../core/errors.js';
import { appendLines } from '../../config/file/text.js';
import { readIfThere } from '../../daemon/process/state-folder.js';
import type { Detection } from '../detection/detect.js';
import type { SetupContext } from './context.js';
import { underRoot, writeFile } from './files.js';

const LOAD_FOLDER = '/etc/modules-load.d';
export const MODULE_LIST = `${LOAD_FOLDER}/trippoint.conf`;

/** Drivers that the kernel does not load by itself, since their chips cannot announce themselves. */
const LOADED_BY_HAND = [
  'nct6775',
  'nct6683',
  'nct6687',
  'it87',
  'f71882fg',
  'w83627ehf',
  'drivetemp',
  'dell_smm_hwmon',
];

/** modprobe takes `-` and `_` for the same. */
const normalised = (name: string): string => name.replaceAll('-', '_');

/** A built-in module has no `initstate`, and does not count as loaded. */
const isLoaded = ({ machine }: SetupContext, name: string): boolean =>
  existsSync(machine.path(`/sys/module/${normalised(name)}/initstate`));

export async function unloadModule(context: SetupContext, name: string): Promise<boolean> {
  if (!context.runTool || !isLoaded(context, name)) return false;
  await context.runTool('modprobe', '-r', name);
  return true;
}

/**
 * Loads a module, and returns whether it helped and stays loaded. No option is passed, so a chip that the firmware
 * claims is left alone.
 */
async function tryModule(
  context: SetupContext,
  name: string,
  helps: () => Promise<boolean>,
): Promise<boolean> {
  const { record, runTool, dialogue } = context;
  const change = { kind: 'module', name } as const;
  record.add(change);
  try {
    await runTool?.('modprobe', name);
    if (await helps()) return true;
    await unloadModule(context, name);
    dialogue.say(`${name} found no fan, and is unloaded again.`);
  } catch (error) {
    dialogue.warn(messageOf(error));
  }
  if (!isLoaded(context, name)) record.replace(change);
  return false;
}

/** Offers the drivers that a board's missing fans may need. Returns what is detected after that. */
export async function offerModules(
  context: SetupContext,
  before: Detection,
  detect: () => Promise<Detection>,
): Promise<Detection> {
  const { dialogue, runTool, signal } = context;
  const names = before.modules.filter((name) => !isLoaded(context, name));
  if (!runTool || names.length === 0) return before;
  dialogue.say(`No fan of the board is to be seen. Its kernel module is probably ${names.join(' or ')}.`);
  if (!(await dialogue.ask(`Load ${names.join(' or ')} to find out?`, true))) return before;
  let after = before;
  for (const name of names) {
    signal.throwIfAborted();
    const helps = async (): Promise<boolean> => (after = await detect()).counts.fans > before.counts.fans;
    if (await tryModule(context, name, helps)) return after;
  }
  return before;
}

/**
 * Module options that enable fan control. They wait for a reboot, since reloading the module would disturb its other
 * users.
 */
const FAN_OPTIONS = [{ module: 'thinkpad_acpi', option: 'fan_control' }];
const OPTION_LIST = '/etc/modprobe.d/trippoint.conf';

/** The lines for modprobe that would open a fan to control at the next boot. */
const missingOptions = ({ machine }: SetupContext): string[] =>
  FAN_OPTIONS.filter(
    ({ module, option }) =>
      readIfThere(machine.path(`/sys/module/${module}/parameters/${option}`))?.trim() === 'N',
  ).map(({ module, option }) => `options ${module} ${option}=1`);

/** The modules that are loaded now, and would be missing after a reboot. */
export function modulesToKeep(context: SetupContext): string[] {
  const folder = underRoot(context, LOAD_FOLDER);
  const lists = existsSync(folder) ? readdirSync(folder).filter((name) => name.endsWith('.conf')) : [];
  const listed = [underRoot(context, '/etc/modules'), ...lists.map((name) => join(folder, name))]
    .flatMap((file) => readIfThere(file)?.split('\n') ?? [])
    .map((line) => normalised(line.trim().split(/\s/)[0] ?? ''));
  const loadedBySetup = context.record.all('module').map(({ name }) => normalised(name));
  return [...new Set([...loadedBySetup, ...LOADED_BY_HAND])].filter(
    (name) => isLoaded(context, name) && !listed.includes(name),
  );
}

const linesOf = (context: SetupContext, list: string): string[] =>
  readIfThere(underRoot(context, list))?.split('\n') ?? [];

export function addLines(context: SetupContext, list: string, lines: readonly string[]): void {
  if (lines.length === 0) return;
  const file = underRoot(context, list);
  const old = existsSync(file) ? readFileSync(file) : Buffer.from('# Written by `trippoint setup`.\n');
  writeFile(context, list, appendLines(old, lines));
}

/** Offers to write the missing module options. Returns whether a reboot will make another fan controllable. */
export async function offerOptions(context: SetupContext): Promise<boolean> {
  const missing = missingOptions(context);
  const unwritten = missing.filter((line) => !linesOf(context, OPTION_LIST).includes(line));
  if (unwritten.length === 0) return missing.length > 0;
  const question = `Write "${unwritten.join('" and "')}" to ${underRoot(context, OPTION_LIST)}, so that the fan can be set after a reboot?`;
  if (!(await context.dialogue.ask(question, true))) return false;
  addLines(context, OPTION_LIST, unwritten);
  return true;
}
