import { Command } from 'commander';
import { shellWord } from '../../config/file/permissions.js';
import { detectInSubprocess } from '../../setup/detection/subprocess.js';
import type { Detection } from '../../setup/detection/detect.js';
import { examples, rootOption } from '../options.js';
import { columns, complain, FAILURE, logEvent, print } from '../output.js';
import { exitNow } from '../signals.js';

const counted = (count: number, thing: string): string => `${count} ${thing}${count === 1 ? '' : 's'}`;

function nextSteps({ worthCalibrating }: Detection, at: string): string[] {
  const calibrate = [`sudo trippoint calibrate trippoint.yaml${at}`, 'measure the fans, for quieter floors'];
  return columns([
    [`trippoint detect${at} > trippoint.yaml`, 'keep the config, and read it'],
    [`trippoint check trippoint.yaml${at}`, 'check it against this machine'],
    [`trippoint run trippoint.yaml${at} --dry-run`, 'see what it would do'],
    ...(worthCalibrating ? [calibrate] : []),
    [`sudo trippoint run trippoint.yaml${at}`, 'take control; Ctrl-C hands back'],
  ]);
}

async function run({ root }: { root: string }): Promise<void> {
  const detection = await detectInSubprocess(root);
  const { config, counts, warnings, advice } = detection;
  if (config !== undefined) print(config);
  for (const message of warnings) logEvent({ level: 'warning', message });
  const idle = counts.fans + counts.caps === 0;
  if (idle)
    complain(`There is nothing to control${config === undefined ? '.' : ', so this config only watches.'}`);
  else {
    const cap = counts.caps > 0 ? ', and a cap on the CPU' : '';
    complain(
      `The config has ${counted(counts.sensors, 'sensor')} and ${counted(counts.fans, 'fan output')}${cap}.`,
    );
  }
  for (const line of advice) complain(`- ${line.replace(/\s+/g, ' ')}`);
  // Without --root, the suggested commands would act on this host's own hardware.
  const at = root === '/' ? '' : ` --root ${shellWord(root)}`;
  const steps = nextSteps(detection, at).map((line) => `  ${line}`);
  if (!idle)
    complain(
      ['', `Next: \`sudo trippoint setup${at}\` does the rest. Or, step by step:`, ...steps].join('\n'),
    );
  await exitNow(idle ? FAILURE : 0);
}

export const command = new Command('detect')
  .description('print a config for this machine; only reads, and wakes no disk or GPU')
  .addOption(rootOption())
  .addHelpText('after', examples('trippoint detect > trippoint.yaml'))
  .action(run);
