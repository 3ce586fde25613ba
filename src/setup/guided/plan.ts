import { lstatSync, readFileSync } from 'node:fs';
import { isFan } from '../../config/coolers.js';
import { loadConfig } from '../../config/load.js';
import { SYSTEM_CONFIG } from '../../config/file/permissions.js';
import { daemonAnswers } from '../../daemon/process/sockets.js';
import type { Detection } from '../detection/detect.js';
import { type CalibrationPlan, planCalibration } from './calibration-step.js';
import { type Addition, additionsFor, withAdditions } from './config-additions.js';
import { chooseConfig, type ConfigChoice } from './config-choice.js';
import type { SetupContext } from './context.js';
import { backupPathOf, holds, isThere, underRoot } from './files.js';
import { describeInstallation, type Installation, planInstallation } from './installation.js';
import { MODULE_LIST, modulesToKeep } from './modules.js';
import { findRivals, type Rival } from './rivals.js';
import { OWN_UNIT, type UnitState } from './systemd.js';

export interface SetupOptions {
  readonly calibrate: boolean;
  /** Neither keep nor import a config. */
  readonly detect: boolean;
}

/** The changes to which the owner has agreed. */
export interface Plan {
  readonly choice: ConfigChoice;
  readonly additions: readonly Addition[];
  readonly modules: readonly string[];
  /** Our own unit as it is now, where there is a systemd. */
  readonly own: UnitState | undefined;
  /** Undefined if trippoint is not to be a service. */
  readonly service: { readonly installation: Installation | undefined } | undefined;
  /** The services to stop and disable. */
  readonly rivals: readonly UnitState[];
  readonly calibration: CalibrationPlan | undefined;
  /** The programs that control the fans and that setup cannot stop, as phrases for the user. */
  readonly obstacles: readonly string[];
}

export const minutes = (ms: number): string => `${Math.max(Math.round(ms / 60_000), 1)} min`;

async function agreeOnAdditions(context: SetupContext, wanted: Addition[]): Promise<Addition[]> {
  const { dialogue } = context;
  const file = underRoot(context, SYSTEM_CONFIG);
  if (wanted.length === 0) return [];
  const what = wanted.map((addition) => addition.what).join(' and ');
  // A symlink is not edited, since it may lead into a repository of dotfiles.
  if (lstatSync(file).isFile() && withAdditions(readFileSync(file), wanted) !== undefined)
    return (await dialogue.ask(`Add ${what} at its end, and keep a backup?`, true)) ? wanted : [];
  dialogue.say(`For ${what}, add this to it yourself:`);
  dialogue.list(wanted.map(({ yaml }) => [yaml]));
  return [];
}

/** Returns what is to be added to the config, or undefined if the owner wants none written. */
async function agreeOnConfig(context: SetupContext, choice: ConfigChoice): Promise<Addition[] | undefined> {
  const file = underRoot(context, SYSTEM_CONFIG);
  const before = await loadConfig(file, { trust: false }).catch(() => undefined);
  const wanted = await additionsFor(choice.config, context.machine.root, before?.config.server?.listen?.port);
  if (choice.source === 'existing') return agreeOnAdditions(context, wanted);
  if (holds(context, SYSTEM_CONFIG, withAdditions(choice.text, wanted) ?? '')) return wanted;
  const backup = underRoot(context, backupPathOf(context, SYSTEM_CONFIG));
  const question = isThere(file)
    ? `Replace ${file} with the ${choice.source} config, and keep the old one as ${backup}?`
    : `Write the ${choice.source} config to ${file}?`;
  return (await context.dialogue.ask(question, true)) ? wanted : undefined;
}

async function findObstacles(
  { stateFolder }: SetupContext,
  own: UnitState | undefined,
  rivals: readonly Rival[],
): Promise<string[]> {
  const strays = rivals
    .filter(({ strayPid }) => strayPid !== undefined)
    .map(({ name, strayPid }) => `${name} is running (process ${strayPid})`);
  const startedByHand = !own?.active && (await daemonAnswers(stateFolder));
  return [...strays, ...(startedByHand ? ['a trippoint that setup did not start is running'] : [])];
}

async function agreeOnService(
  context: SetupContext,
  own: UnitState,
  rivals: readonly UnitState[],
): Promise<Plan['service']> {
  const { dialogue } = context;
  if (own.masked) return void dialogue.warn(`${OWN_UNIT} is masked, so it is left off`);
  const installation = planInstallation(context, own);
  if (installation) dialogue.say(describeInstallation(installation));
  const isDone = own.enabled && own.active;
  const question = isDone ? 'Update the service?' : 'Run trippoint as a service, now and at every boot?';
  if ((installation || !isDone) && !(await dialogue.ask(question, true))) return undefined;
  for (const { unit } of rivals)
    if (!(await dialogue.ask(`Stop and disable ${unit}, which sets the fans too?`, true)))
      return void dialogue.say('Two programs that set one fan undo each other, so trippoint is not started.');
  return { installation };
}

async function agreeOnCalibration(
  context: SetupContext,
  { config }: ConfigChoice,
): Promise<Plan['calibration']> {
  const { dialogue } = context;
  const calibration = await planCalibration(context, config);
  if (!calibration) return undefined;
  const { fans, estimate } = calibration;
  dialogue.say(
    'A calibration finds how slowly each fan can turn, which makes the machine quieter. The fans are loud at times, ' +
      'and the machine should be left idle.',
  );
  const question = `Calibrate ${fans.size} fan${fans.size > 1 ? 's' : ''} now, in about ${minutes(estimate.totalMs)}?`;
  return (await dialogue.ask(question, true)) ? calibration : undefined;
}

/** Asks every question, and changes nothing. Undefined if the owner wants no config. */
export async function agreeOnPlan(
  context: SetupContext,
  detection: Detection,
  options: SetupOptions,
): Promise<Plan | undefined> {
  const { dialogue, systemd } = context;
  const found = await findRivals(context);
  const choice = await chooseConfig(context, detection, found, options.detect);
  if (!choice) throw new Error('there is nothing to control, so no config is written');
  const additions = await agreeOnConfig(context, choice);
  if (!additions) return undefined;

  // If the config has no fans, another fan daemon does not compete with trippoint and must keep running.
  const competing = choice.config.coolers.some(isFan) ? found : [];
  const own = await systemd?.stateOf(OWN_UNIT);
  const obstacles = await findObstacles(context, own, competing);
  const rivals = competing.flatMap(({ service }) => service ?? []);
  const service = own && obstacles.length === 0 ? await agreeOnService(context, own, rivals) : undefined;
  const unlisted = modulesToKeep(context);
  const moduleQuestion = `Load ${unlisted.join(' and ')} at every boot, through ${underRoot(context, MODULE_LIST)}?`;
  const modules = unlisted.length > 0 && (await dialogue.ask(moduleQuestion, true)) ? unlisted : [];
  const fansAreFree =
    obstacles.length === 0 && (service !== undefined || !rivals.some(({ active }) => active));
  const calibration =
    options.calibrate && fansAreFree ? await agreeOnCalibration(context, choice) : undefined;
  return { choice, additions, modules, own, service, rivals: service ? rivals : [], calibration, obstacles };
}
