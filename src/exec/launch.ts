import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import type { Duplex } from 'node:stream';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { errnoOf, messageOf } from '../core/errors.js';
import { requireDevice } from '../fuse/host.js';
import { SUBTYPE } from '../fuse/mount-table.js';
import {
  ServerChannel,
  CHANNEL_FD,
  type TreeInfo,
  type ServerRequest,
  type ServerFailure,
  type TreeSource,
} from './server-channel.js';
import { SysOverlay, RESTRICTIVE_FLAGS } from './sys-overlay.js';
import { type CopiedEntry, writeCopy } from './plain-copy.js';
import { NO_NAMESPACE_CURES } from './privilege.js';
import { MS, type Syscalls } from './syscalls.js';

const SERVER = fileURLToPath(new URL('server.js', import.meta.url));

interface Server {
  ask<Answer extends object>(message: TreeSource | ServerRequest): Promise<Answer>;
}

/**
 * The server is no child of the command, which might wait for it, and is in neither its session nor its
 * mount namespace. So no signal meant for the command reaches it, and it ends when the namespace does.
 */
async function startServer(fuse: number | undefined): Promise<Server> {
  const shell = spawn('/bin/sh', ['-c', '"$@" &', 'sh', process.execPath, SERVER], {
    detached: true,
    stdio: ['ignore', 'ignore', 'pipe', 'pipe', fuse ?? 'ignore'],
  });
  const channel = new ServerChannel(shell.stdio[CHANNEL_FD] as Duplex);
  const stderr = text(shell.stdio[2] as Duplex).catch(messageOf);
  await once(shell, 'exit');
  return {
    async ask<Answer extends object>(message: TreeSource | ServerRequest): Promise<Answer> {
      await channel.send(message);
      const answer = await channel.receive<Answer | ServerFailure>();
      if (!answer) throw new Error(`the process that serves the tree has ended\n${await stderr}`.trim());
      if ('error' in answer) throw Object.assign(new Error(answer.error), { exitStatus: answer.exitStatus });
      return answer;
    },
  };
}

/** Gives the descriptor of /dev/fuse, or the reason why it cannot be opened. */
function openFuse(): number | string {
  try {
    requireDevice();
    return openSync('/dev/fuse', 'r+');
  } catch (error) {
    return messageOf(error);
  }
}

/** Gives the reason if the mount fails. */
function mountFuse(syscalls: Syscalls, fd: number, folder: string): string | undefined {
  const owner = `user_id=${process.geteuid?.()},group_id=${process.getegid?.()}`;
  const options = `fd=${fd},rootmode=40000,${owner},default_permissions,allow_other`;
  try {
    syscalls.mount(SUBTYPE, folder, `fuse.${SUBTYPE}`, RESTRICTIVE_FLAGS, options);
    return undefined;
  } catch (error) {
    return `the system refused a FUSE mount (${errnoOf(error)}): run as root`;
  } finally {
    // If this process kept the descriptor and the server died, any access to the mount would hang for ever.
    closeSync(fd);
  }
}

function createOverlay(syscalls: Syscalls): SysOverlay {
  try {
    return new SysOverlay(syscalls);
  } catch (cause) {
    if (errnoOf(cause) === 'ENOENT')
      throw new Error('exec needs sysfs: run mount -t sysfs sysfs /sys', { cause });
    throw new Error(`exec cannot make a mount namespace (${messageOf(cause)}).\n${NO_NAMESPACE_CURES}`, {
      cause,
    });
  }
}

/** Moves this process to a mount namespace whose /sys has the source's tree. Gives warnings for the user. */
export async function enterTree(syscalls: Syscalls, source: TreeSource): Promise<readonly string[]> {
  const fuse = openFuse();
  const server = await startServer(typeof fuse === 'number' ? fuse : undefined);
  const { folders, notes } = await server.ask<TreeInfo>(source);
  const umask = process.umask(0);
  try {
    const overlay = createOverlay(syscalls);
    const whyNoFuse = typeof fuse === 'number' ? mountFuse(syscalls, fuse, overlay.tree) : fuse;
    if (whyNoFuse === undefined) await server.ask('serve');
    else {
      syscalls.mount(SUBTYPE, overlay.tree, 'tmpfs', RESTRICTIVE_FLAGS, 'mode=755');
      writeCopy(await server.ask<CopiedEntry[]>('copy'), overlay.tree);
      syscalls.mount('none', overlay.tree, null, MS.remount | MS.bind | MS.readOnly | RESTRICTIVE_FLAGS);
    }
    overlay.finish(folders);
    if (whyNoFuse === undefined) return notes;
    return [...notes, `without FUSE the tree is a read-only copy whose values never change; ${whyNoFuse}`];
  } finally {
    process.umask(umask);
  }
}
