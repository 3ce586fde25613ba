import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { SYSTEM_CONFIG } from '../../config/file/permissions.js';
import { messageOf } from '../../core/errors.js';
import { daemonAnswers } from '../../daemon/process/sockets.js';
import type { SetupContext } from './context.js';
import { underRoot, undoFile } from './files.js';
import { restoreUnit } from './handover.js';
import { removeCopy } from './installation.js';
import { undoMeasurement } from './measurements.js';
import { unloadModule } from './modules.js';
import { type Change, type ChangeOf, removeIfEmpty } from './record.js';
import { OWN_UNIT } from './systemd.js';

const stateWords = ({ enabled, active }: ChangeOf<'unit'>): string =>
  `${enabled ? 'enabled' : 'disabled'} and ${active ? 'running' : 'stopped'}`;

function listChanges(context: SetupContext): string[] {
  const { record } = context;
  const paths = new Set(record.all('file').map(({ path }) => underRoot(context, path)));
  return [
    ...record.all('unit').map((change) => `${change.unit}, which was ${stateWords(change)}`),
    ...paths,
    ...record.all('program').map(() => 'the copy of trippoint that the service runs'),
    ...record.all('module').map(({ name }) => `the kernel module ${name}`),
    ...(record.all('measurement').length > 0 ? ['the calibration of the fans'] : []),
  ];
}

/** Each change is removed from the record once it is undone, so that an interrupted undo can be run again. */
async function undoAll<Kind extends Change['kind']>(
  { record }: SetupContext,
  kind: Kind,
  undo: (change: ChangeOf<Kind>) => unknown,
): Promise<void> {
  for (const change of record.all(kind).reverse()) {
    await undo(change);
    record.replace(change);
  }
}

/** The daemon hands its fans back while its unit, its program and its modules are still there. */
async function stopOwnService({ record, systemd, stateFolder }: SetupContext): Promise<void> {
  const own = record.all('unit').find(({ unit }) => unit === OWN_UNIT);
  if (own && systemd) await restoreUnit(systemd, { ...own, active: false });
  const hasRival = record.all('unit').some(({ unit }) => unit !== OWN_UNIT);
  if (hasRival && (await daemonAnswers(stateFolder)))
    throw new Error('a trippoint that setup did not start has the fans: stop it, and run this again');
}

/** Removes the lock file that a calibration left, if nothing else uses the state folder. */
function removeLockFile({ stateFolder }: SetupContext): void {
  const others = readdirSync(stateFolder).filter((name) => !/^(setup\.(json|lock)|lock)$/.test(name));
  if (others.length === 0) rmSync(join(stateFolder, 'lock'), { force: true });
}

/** Puts back all that the record holds. Once begun, it is not interrupted. */
export async function undoSetup(context: SetupContext): Promise<void> {
  const { record, dialogue, systemd, stateFolder } = context;
  if (!record.exists) return dialogue.say('Setup has changed nothing here, so there is nothing to undo.');
  const changes = listChanges(context);
  if (changes.length > 0) {
    dialogue.say('Setup has changed:');
    dialogue.list(changes.map((change) => ['-', change]));
    if (!(await dialogue.ask('Put all of it back?', true))) return dialogue.say('Nothing is changed.');
  }
  if (record.all('unit').length > 0 && !systemd)
    throw new Error(
      'setup changed services, and there is no systemd to put them back: run this on that machine',
    );
  record.lock();
  await stopOwnService(context);
  const kept = new Set<string>();
  await undoAll(
    context,
    'measurement',
    (change) => undoMeasurement(context, change) && kept.add(change.name),
  );
  for (const name of kept)
    dialogue.say(`${join(stateFolder, name)} stays, since it may have more than setup put there.`);
  await undoAll(context, 'file', (change) => {
    for (const line of undoFile(context, change, change.path === SYSTEM_CONFIG)) dialogue.say(line);
  });
  await undoAll(context, 'module', async ({ name }) => {
    const unloaded = await unloadModule(context, name).catch((error) => dialogue.warn(messageOf(error)));
    if (unloaded) dialogue.say(`Unloaded ${name}.`);
  });
  if (systemd) {
    await systemd.reload();
    await undoAll(context, 'unit', async (change) => {
      await restoreUnit(systemd, change);
      dialogue.say(`${change.unit} is ${stateWords(change)} again.`);
    });
  }
  // The copy goes last, since it may be the running program, and is needed to repeat a failed undo.
  await undoAll(context, 'program', () => dialogue.say(`Removed ${removeCopy(context)}.`));
  await undoAll(context, 'folder', ({ path }) => removeIfEmpty(underRoot(context, path)));
  removeLockFile(context);
  if (!systemd && (await daemonAnswers(stateFolder)))
    dialogue.warn('a trippoint that setup did not start is still running');
  const stays = record.remove() ? '' : ` What the daemon has stored stays in ${stateFolder}.`;
  dialogue.say(`All that setup changed is put back.${stays}`);
}
