import { existsSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { shellWord } from '../../config/file/permissions.js';
import type { SetupContext } from './context.js';
import { changeThatWrote, holds, isThere, makeFolder, underRoot, writeFile } from './files.js';
import { copyProgram, copyTree, fingerprintOf, type Program, scriptOf, suitsService } from './program.js';
import { OWN_UNIT, type UnitState } from './systemd.js';

const UNITS = [OWN_UNIT, 'trippoint-sleep.service'];
const UNIT_FOLDER = '/etc/systemd/system';
/** The tarball unpacks to /usr/local/lib/trippoint, so the copy keeps clear of that. */
const COPY_FOLDER = '/usr/local/libexec/trippoint';
const LAUNCHER = '/usr/local/bin/trippoint';
/** How the packaged units name the program. env finds it whether npm or a package installed it. */
const PACKAGED_COMMAND = '/usr/bin/env trippoint';

/** What a program that no package manager installed still needs, to run as a service. */
export interface Installation {
  /** The program that the service will run. */
  readonly program: Program;
  readonly needsCopy: boolean;
  readonly files: readonly { readonly path: string; readonly content: string; readonly mode: number }[];
}

/** systemd expands `%` anywhere, and `$` in all words but the first. */
function unitCommand(program: Program): string {
  const quoted = (word: string): string => JSON.stringify(word).replaceAll('%', '%%');
  return `${quoted(program.node)} ${quoted(scriptOf(program)).replaceAll('$', '$$$$')}`;
}

function filesFor(context: SetupContext, program: Program): Installation['files'] {
  const units = UNITS.map((unit) => {
    const packaged = readFileSync(join(context.program.folder, 'packaging/systemd', unit), 'utf8');
    const content = packaged.replaceAll(PACKAGED_COMMAND, () => unitCommand(program));
    return {
      path: join(UNIT_FOLDER, unit),
      content: `# Written by \`trippoint setup\`.\n${content}`,
      mode: 0o644,
    };
  });
  const hasCommand = [LAUNCHER, '/usr/bin/trippoint'].some((path) => isThere(underRoot(context, path)));
  if (hasCommand && !changeThatWrote(context, LAUNCHER)) return units;
  const content = `#!/bin/sh\nexec ${shellWord(program.node)} ${shellWord(scriptOf(program))} "$@"\n`;
  return [...units, { path: LAUNCHER, content, mode: 0o755 }];
}

/** Undefined if a package or the owner has installed the unit, or if all is in place. */
export function planInstallation(context: SetupContext, { file }: UnitState): Installation | undefined {
  const ownUnit = join(UNIT_FOLDER, OWN_UNIT);
  if (file !== undefined && !changeThatWrote(context, ownUnit)) return undefined;
  const running = context.program;
  const copy = underRoot(context, COPY_FOLDER);
  const staysPut = running.folder === copy || (suitsService(scriptOf(running)) && suitsService(running.node));
  const bringsNode = running.node.startsWith(`${running.folder}/`) || !suitsService(running.node);
  const program = staysPut ? running : { folder: copy, node: bringsNode ? join(copy, 'node') : running.node };
  const isCopied = (): boolean =>
    [scriptOf(program), program.node].every(existsSync) && fingerprintOf(program) === fingerprintOf(running);
  const needsCopy = !staysPut && !isCopied();
  const files = filesFor(context, program).filter(({ path, content }) => !holds(context, path, content));
  return needsCopy || files.length > 0 ? { program, needsCopy, files } : undefined;
}

export function describeInstallation({ program, needsCopy, files }: Installation): string {
  const paths = files.map(({ path }) => path);
  const needs = [
    needsCopy && `a copy of trippoint in ${program.folder}, where root can rely on it`,
    paths.some((path) => path !== LAUNCHER) && `its units in ${UNIT_FOLDER}`,
    paths.includes(LAUNCHER) && `the command ${LAUNCHER}`,
  ];
  return `For the service, setup would install ${needs.filter(Boolean).join('; ')}.`;
}

async function installCopy(context: SetupContext, { folder, node }: Program): Promise<void> {
  const { record, program, runTool, signal } = context;
  if (record.all('program').length === 0) {
    if (isThere(folder)) throw new Error(`${folder} is in the way, and setup did not make it: move it away`);
    makeFolder(context, dirname(COPY_FOLDER));
    record.add({ kind: 'program' });
  }
  const draft = `${folder}.new`;
  const old = `${folder}.old`;
  for (const leftover of [draft, old]) rmSync(leftover, { recursive: true, force: true });
  await copyProgram(program, draft, signal);
  const draftNode = node === program.node ? node : join(draft, 'node');
  if (draftNode !== node) await copyTree(program.node, draftNode);
  // A Node that needs libraries beside it does not survive the move.
  await runTool?.(draftNode, scriptOf({ folder: draft, node: draftNode }), '--version');
  if (isThere(folder)) renameSync(folder, old);
  renameSync(draft, folder);
  rmSync(old, { recursive: true, force: true });
}

export async function install(
  context: SetupContext,
  { program, needsCopy, files }: Installation,
): Promise<void> {
  if (needsCopy) await installCopy(context, program);
  for (const { path, content, mode } of files) writeFile(context, path, content, { access: { mode } });
  await context.systemd?.reload();
}

/** Removes the service's copy of trippoint, and returns its folder. */
export function removeCopy(context: SetupContext): string {
  const folder = underRoot(context, COPY_FOLDER);
  for (const suffix of ['.new', '.old', '']) rmSync(folder + suffix, { recursive: true, force: true });
  return folder;
}
