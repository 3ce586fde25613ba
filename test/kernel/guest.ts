import { spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { CACHE, debianKernel } from './debian-kernel.js';
import { buildImage } from './image.js';

const KERNEL_OPTIONS = 'console=ttyS0 quiet panic=-1 oops=panic mitigations=off cryptomgr.notests';

/** Boots Debian's kernel, with no network and none of this machine's files or devices. */
export function boot() {
  mkdirSync(CACHE, { recursive: true });
  const kernelFolder = debianKernel();
  const folder = mkdtempSync(join(CACHE, 'guest-'));
  const { kernel, initrd, table } = buildImage(kernelFolder, folder);
  const consoleLog = join(folder, 'console');
  // Without the parent's death signal, a test run that is killed would leave the guest running.
  const qemu = spawn('setpriv', [
    ...[
      '--pdeathsig',
      'KILL',
      'qemu-system-x86_64',
      '-accel',
      'tcg',
      '-m',
      '1024',
      '-nodefaults',
      '-nic',
      'none',
    ],
    // The guest's clock counts its instructions, so a busy host cannot make the daemon miss its deadlines.
    ...['-icount', 'shift=1,sleep=on'],
    ...['-display', 'none', '-no-reboot', '-serial', `file:${consoleLog}`, '-acpitable', `file=${table}`],
    ...['-chardev', 'stdio,id=shell,signal=off', '-device', 'virtio-serial-pci'],
    ...[
      '-device',
      'virtserialport,chardev=shell',
      '-kernel',
      kernel,
      '-initrd',
      initrd,
      '-append',
      KERNEL_OPTIONS,
    ],
  ]);
  let complaints = '';
  qemu.stderr.on('data', (text) => (complaints += text));
  qemu.stdin.on('error', () => {});
  const exited = new Promise((resolve) => qemu.on('close', resolve));
  const replies = createInterface({ input: qemu.stdout })[Symbol.asyncIterator]();

  /** Gives the script's output, both streams together. Throws if it fails. */
  async function sh(script: string) {
    qemu.stdin.write(`${script.replaceAll('\n', ' ')}\n`);
    const { value } = await replies.next();
    if (value === undefined)
      throw new Error(
        `the guest has stopped\n${complaints}${readFileSync(consoleLog, { encoding: 'utf8', flag: 'a+' })}`,
      );
    const [status, encoded = ''] = value.split(' ');
    const output = Buffer.from(encoded, 'base64').toString().trim();
    if (status !== '0') throw new Error(`${script}\nfailed with status ${status}:\n${output}`);
    return output;
  }

  async function shutDown() {
    qemu.kill('SIGKILL');
    await exited;
    rmSync(folder, { recursive: true });
  }
  return { sh, shutDown };
}

export type Guest = ReturnType<typeof boot>;
