// The process behind the tree that `trippoint exec` shows. It lasts until the last program leaves the namespace.
import { Socket } from 'node:net';
import { SystemClock } from '../core/clock.js';
import { messageOf } from '../core/errors.js';
import { serve } from '../fuse/server.js';
import type { Tree } from '../sysfs/tree.js';
import {
  ServerChannel,
  CHANNEL_FD,
  FUSE_FD,
  type TreeInfo,
  type ServerRequest,
  type TreeSource,
} from './server-channel.js';
import { HARDWARE } from './machines/hardware.js';
import { copyOf } from './plain-copy.js';
import { looksLikeSnapshot, parseSnapshot } from './snapshot/format.js';
import { snapshotTree } from './snapshot/tree.js';

async function open(source: TreeSource): Promise<TreeInfo & { tree: Tree }> {
  const { file, machine = 'laptop', load } = source;
  if (file && (file.isSnapshot || looksLikeSnapshot(file.text)))
    return snapshotTree(parseSnapshot(file.text, file.name), file.name);
  if (!file && machine !== 'laptop')
    return (await import('./machines/tree.js')).machineTree(HARDWARE[machine], new SystemClock(), load);
  return (await import('./live-tree.js')).liveTree(source);
}

async function answerRequests(channel: ServerChannel): Promise<void> {
  const source = await channel.receive<TreeSource>();
  if (!source) return;
  const { tree, folders, notes } = await open(source);
  await channel.send({ folders, notes });
  const request = await channel.receive<ServerRequest>();
  if (request === 'copy') await channel.send(await copyOf(tree.root));
  if (request !== 'serve') return;
  const server = await serve(tree, FUSE_FD);
  await channel.send({});
  await server.closed;
}

// Once the command has started nothing reads this process's stderr, so a write to it may fail.
process.stderr.on('error', () => {});
const channel = new ServerChannel(new Socket({ fd: CHANNEL_FD }).on('error', () => {}));
await answerRequests(channel).catch((error: unknown) =>
  channel.send({ error: messageOf(error), exitStatus: (error as { exitStatus?: unknown }).exitStatus }),
);
// There is nothing to clean up, and a normal exit would wait for any read of a sensor that hangs.
process.kill(process.pid, 'SIGKILL');
