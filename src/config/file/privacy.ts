import { realpathSync, statSync } from 'node:fs';
import { foldersAbove } from './permissions.js';

const READ_WRITE = 0o666;
const OWNER_ONLY = 0o600;
const OTHERS_ENTER = 0o001;

/**
 * The mode and the owner that a copy of a file needs, to be no more open than the file is. A folder that keeps others
 * out makes it private too, whatever its own mode. `root` and the folders above it are not checked.
 */
export function accessOf(file: string, root: string): { mode: number; uid: number; gid: number } {
  const { mode, uid, gid } = statSync(file);
  const top = realpathSync(root);
  const outside = [top, ...foldersAbove(top)];
  const isHidden = foldersAbove(realpathSync(file)).some(
    (folder) => !outside.includes(folder) && !(statSync(folder).mode & OTHERS_ENTER),
  );
  return { mode: mode & (isHidden ? OWNER_ONLY : READ_WRITE), uid, gid };
}
