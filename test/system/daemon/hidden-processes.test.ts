import { spawnSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Hardware } from '../../support/hardware.js';
import { lacks } from '../../support/tools.js';

const NAMESPACES = ['--mount', '--pid', '--fork', '--kill-child', '--mount-proc'];
const canMountProc = !lacks('setpriv') && spawnSync('unshare', [...NAMESPACES, 'true']).status === 0;

const LOOK = `
import { SystemClock } from './src/core/clock.js';
import { MachineConditions } from './src/daemon/profiles/conditions.js';
import { Machine } from './src/drivers/machine.js';
const conditions = new MachineConditions(new Machine(process.argv[1], new SystemClock()), console.log);
console.log(JSON.stringify(conditions.running(['sleep'])));`;

/** The namespaces end with the script, and so do its mount and the other user's program. */
const SCRIPT = `
mount -t proc -o "$1" proc "$2/proc"
setpriv --reuid=65534 --regid=65534 --clear-groups sleep 60 &
until [ "$(cat /proc/$!/comm)" = sleep ]; do :; done
exec setpriv --bounding-set="$3" "$4" --import tsx --input-type=module -e "$5" "$2"`;

describe.skipIf(!canMountProc)("another user's program under a /proc with hidepid", () => {
  test.for([
    ['is seen through the group', 'hidepid=2,gid=4242', '-sys_ptrace', /^\["sleep"\]\n$/],
    ['is told of where no group helps', 'hidepid=ptraceable', '-sys_ptrace', /CAP_SYS_PTRACE.*\n\[\]\n$/],
  ] as const)('%s', ([, options, capabilities, printed], context) => {
    const { root } = new Hardware(context);
    mkdirSync(join(root, 'proc'), { recursive: true });
    const args = [
      ...NAMESPACES,
      'sh',
      '-ec',
      SCRIPT,
      'sh',
      options,
      root,
      capabilities,
      process.execPath,
      LOOK,
    ];
    const { stdout, stderr } = spawnSync('unshare', args, { encoding: 'utf8' });
    expect(stdout, stderr).toMatch(printed);
  });
});
