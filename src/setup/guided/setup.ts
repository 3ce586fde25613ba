import { existsSync, readFileSync } from 'node:fs';
import type { Config } from '../../config/config.js';
import { loadConfig } from '../../config/load.js';
import { SYSTEM_CONFIG, trustedPart } from '../../config/file/permissions.js';
import { accessOf } from '../../config/file/privacy.js';
import type { Access } from '../../daemon/process/atomic-write.js';
import { callDaemon } from '../../daemon/process/sockets.js';
import type { Status } from '../../daemon/status.js';
import type { Detection } from '../detection/detect.js';
import { findCoexistingDaemons } from '../other-daemons.js';
import { planCalibration, runCalibration } from './calibration-step.js';
import { withAdditions } from './config-additions.js';
import { type ConfigChoice, detectedChoice, keepingPumps } from './config-choice.js';
import type { SetupContext } from './context.js';
import { holds, underRoot, writeFile } from './files.js';
import { Handover } from './handover.js';
import { install } from './installation.js';
import { addLines, MODULE_LIST, offerModules, offerOptions } from './modules.js';
import { agreeOnPlan, type Plan, type SetupOptions } from './plan.js';
import { showDetection } from './summary.js';

export interface SetupResult {
  readonly config: Config;
  /** The service's status, if it is enabled and running. */
  readonly status: Status | undefined;
  /** Where the service's dashboard has been seen to listen. */
  readonly url: string | undefined;
  /** Some fans have not been calibrated. */
  readonly uncalibrated: boolean;
  readonly obstacles: readonly string[];
}

type Detect = () => Promise<Detection>;

/** Only its owner may write a config that setup makes. */
const WIDEST_MODE = 0o644;

/** A new config is no more open than the one that it is imported from, nor than the one that it replaces. */
function accessFor(context: SetupContext, choice: ConfigChoice): Access | undefined {
  if (choice.source === 'existing') return undefined;
  const files = [...(choice.source === 'imported' ? [choice.from] : []), underRoot(context, SYSTEM_CONFIG)];
  const models = files.filter((file) => existsSync(file)).map((file) => accessOf(file, context.machine.root));
  const mode = models.reduce((bits, model) => bits & model.mode, WIDEST_MODE);
  // The daemon refuses commands that another user could change.
  return { mode, uid: trustedPart(choice.config) ? undefined : models[0]?.uid, gid: models[0]?.gid };
}

/** Returns whether the file has changed. */
function writeConfig(context: SetupContext, { choice, additions }: Plan): boolean {
  const file = underRoot(context, SYSTEM_CONFIG);
  const isNew = choice.source !== 'existing';
  if (!isNew && additions.length === 0) return false;
  const text = withAdditions(isNew ? choice.text : readFileSync(file), additions);
  if (text === undefined) throw new Error(`${file} was changed meanwhile: run setup again`);
  if (holds(context, SYSTEM_CONFIG, text)) return false;
  const backup = writeFile(context, SYSTEM_CONFIG, text, {
    access: accessFor(context, choice),
    alwaysKeep: true,
  });
  context.dialogue.say(`Wrote ${file}.${backup ? ` The old one is ${underRoot(context, backup)}.` : ''}`);
  return true;
}

const dashboardUrl = ({ stateFolder }: SetupContext): Promise<string | undefined> =>
  callDaemon(stateFolder, { ask: 'dashboard' }).then(
    ({ url }) => url,
    () => undefined,
  );

async function carryOut(
  context: SetupContext,
  plan: Plan,
  handover: Handover | undefined,
  detect: Detect,
): Promise<SetupResult> {
  const { signal } = context;
  const { own, service, rivals, obstacles } = plan;
  let { choice } = plan;
  for (const rival of rivals) await handover?.stop(rival);
  const isDetected = choice.source === 'detected';
  if (own && (plan.calibration || (service && (isDetected || service.installation))))
    await handover?.stop(own);
  // Detect again: floors and pumps are inferred from the firmware's duties, which the daemon just stopped was
  // overriding.
  if (isDetected && [own, ...rivals].some((unit) => unit?.active))
    choice = detectedChoice(await detect()) ?? choice;
  choice = await keepingPumps(context, choice);
  signal.throwIfAborted();

  const configChanged = writeConfig(context, { ...plan, choice });
  addLines(context, MODULE_LIST, plan.modules);
  if (service?.installation) await install(context, service.installation);
  const { config } = await loadConfig(underRoot(context, SYSTEM_CONFIG));
  const calibration = plan.calibration && (await planCalibration(context, config));
  if (calibration) await runCalibration(context, config, calibration);
  signal.throwIfAborted();

  const uncalibrated = (await planCalibration(context, config)) !== undefined;
  const status = own && service && (await handover?.takeOver(own, rivals, configChanged));
  const url = status && config.server?.listen && (await dashboardUrl(context));
  return { config, status, url, uncalibrated, obstacles };
}

/**
 * Returns undefined if the owner wants no config. If setup ends early for any reason, the services that it stopped are
 * restarted.
 */
export async function setUp(
  context: SetupContext,
  options: SetupOptions,
  detect: Detect,
): Promise<SetupResult | undefined> {
  const { dialogue, systemd, signal } = context;
  dialogue.say('Looking at this machine…');
  // systemd does not know a unit that was unpacked from the tarball until it reloads.
  await systemd?.reload();
  const detection = await offerModules(context, await detect(), detect);
  await showDetection(context, detection);
  for (const warning of await findCoexistingDaemons(context.machine)) dialogue.warn(warning);
  if (await offerOptions(context))
    dialogue.say(
      'After the next reboot, run setup again to take the fan. Until then, the firmware keeps it.',
    );
  const plan = await agreeOnPlan(context, detection, options);
  signal.throwIfAborted();
  if (!plan) return undefined;
  const handover = systemd && new Handover(context, systemd);
  try {
    return await carryOut(context, plan, handover, detect);
  } finally {
    await handover?.rollBack();
  }
}
