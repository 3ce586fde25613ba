import { messageOf } from '../../core/errors.js';
import type { Mount } from '../../fuse/index.js';
import type { Tree } from '../../sysfs/tree.js';
import { logEvent } from '../output.js';

/** Fan control does not depend on the mount, so a failure is only logged. */
export async function tryMount(tree: Tree, directory: string): Promise<Mount | undefined> {
  try {
    const { mount } = await import('../../fuse/index.js');
    return await mount(tree, directory, { keepAlive: false });
  } catch (error) {
    logEvent({ level: 'warning', message: `going on without the mount: ${messageOf(error)}` });
    return undefined;
  }
}
