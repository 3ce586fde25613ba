// The process behind the tree that `trippoint exec` shows. It lasts until the last program leaves the namespace.
import { Socket } from 'node:net';
import { messageOf } from '../core/errors.js';
import { serve } from '../fuse/server.js';
import type { Tree } from '../sysfs/tree.js';
import {
  Conversation,
  CONVERSATION_FD,
  FUSE_FD,
  type Offer,
  type Order,
  type Source,
} from './conversation.js';
import { copyOf } from './plain-copy.js';
import { looksLikeSnapshot, parseSnapshot } from './snapshot/format.js';
import { snapshotTree } from './snapshot/tree.js';

async function open(source: Source): Promise<Offer & { tree: Tree }> {
  const { file } = source;
  if (file && (file.isSnapshot || looksLikeSnapshot(file.text)))
    return snapshotTree(parseSnapshot(file.text, file.name), file.name);
  return (await import('./live.js')).liveTree(source);
}

async function converse(conversation: Conversation): Promise<void> {
  const source = await conversation.hear<Source>();
  if (!source) return;
  const { tree, folders, notes } = await open(source);
  await conversation.say({ folders, notes });
  const order = await conversation.hear<Order>();
  if (order === 'copy') await conversation.say(await copyOf(tree.root));
  if (order !== 'serve') return;
  const server = await serve(tree, FUSE_FD);
  await conversation.say({});
  await server.closed;
}

// Nobody is left to read them once the command has started.
process.stderr.on('error', () => {});
const conversation = new Conversation(new Socket({ fd: CONVERSATION_FD }).on('error', () => {}));
await converse(conversation).catch((error: unknown) =>
  conversation.say({ error: messageOf(error), exitStatus: (error as { exitStatus?: unknown }).exitStatus }),
);
// It holds no hardware and no files, and an orderly exit would wait for any sensor that blocks.
process.kill(process.pid, 'SIGKILL');
