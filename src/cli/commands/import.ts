import { fchmodSync, fstatSync, statSync } from 'node:fs';
import { Command } from 'commander';
import { accessOf } from '../../config/file/privacy.js';
import { importFile } from '../../import/index.js';
import { SystemClock } from '../../core/clock.js';
import { Machine } from '../../drivers/machine.js';
import { warn } from '../findings.js';
import { examples, rootOption } from '../options.js';
import { print } from '../output.js';

const STDOUT = 1;
const OTHERS_READ = 0o004;
const OWNER_BITS = 0o700;

/**
 * Makes the output file private if the source is. The shell creates it with the usual mode, and it may hold passwords.
 */
function keepPrivate(source: string, root: string): void {
  const output = fstatSync(STDOUT);
  const input = statSync(source);
  // A pipe and a here-document have no mode that anybody chose.
  if (!output.isFile() || output.size > 0 || !input.isFile() || input.nlink === 0) return;
  if (!(accessOf(source, root).mode & OTHERS_READ)) fchmodSync(STDOUT, output.mode & OWNER_BITS);
}

async function convert(file: string, { root }: { root: string }): Promise<void> {
  const { config, notes } = await importFile(file, new Machine(root, new SystemClock()));
  keepPrivate(file, root);
  print(config);
  warn(notes);
}

export const command = new Command('import')
  .description(
    'print the config that a fancontrol, thinkfan, fan2go, CoolerControl or device-tree file means',
  )
  .argument('<file>', "the other tool's config, a .dtb, or a folder such as /proc/device-tree")
  .addOption(rootOption())
  .addHelpText(
    'after',
    examples(
      'trippoint import /etc/fancontrol > trippoint.yaml',
      'trippoint import /etc/coolercontrol/config.toml > trippoint.yaml',
      'trippoint import board.dtb > board.yaml',
    ),
  )
  .action(convert);
