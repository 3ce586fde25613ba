import { accessSync, closeSync, constants, openSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { errnoOf, ThermalError } from '../core/errors.js';
import { cannotMount } from './mount-point.js';
import { HELPER } from './mount-table.js';

const DEVICE = '/dev/fuse';
/** libfuse tries the folder that it was built for before the PATH. */
const HELPER_FOLDERS = ['/usr/bin', '/bin'];
const IN_A_CONTAINER = `a container needs --device ${DEVICE} --cap-add SYS_ADMIN`;

const isRoot = () => process.geteuid?.() === 0;

function may(access: number, path: string): boolean {
  try {
    accessSync(path, access);
    return true;
  } catch {
    return false;
  }
}

export function requireDevice(): void {
  try {
    closeSync(openSync(DEVICE, 'r+'));
  } catch (cause) {
    const code = errnoOf(cause);
    const denied = code === 'EACCES' || code === 'EPERM';
    if (denied && !isRoot())
      throw new ThermalError(code, `no permission to open ${DEVICE}: run chmod 666 ${DEVICE} as root`, {
        cause,
      });
    const problem = denied ? `no permission to open ${DEVICE}` : `mounting needs ${DEVICE}, which is missing`;
    throw new ThermalError(code, `${problem}: install fuse3 and run modprobe fuse; ${IN_A_CONTAINER}`, {
      cause,
    });
  }
}

/** Throws, saying what to do, if this user cannot mount on `directory`. libfuse would only give -1. */
export function requireMayMount(directory: string): void {
  if (isRoot()) return;
  const folders = [...HELPER_FOLDERS, ...(process.env.PATH?.split(delimiter) ?? [])];
  if (!folders.some((folder) => may(constants.X_OK, join(folder, HELPER))))
    throw new ThermalError('ENOENT', `mounting without root needs ${HELPER}: install the package fuse3`);
  if (!may(constants.W_OK, directory))
    throw cannotMount(directory, 'EACCES', 'no permission to write to it: choose a directory that you own');
}

export function mountRefused(directory: string): ThermalError {
  const cure = isRoot() ? IN_A_CONTAINER : `run as root, or install fuse3 so that ${HELPER} is setuid root`;
  return cannotMount(directory, 'EPERM', `the system gave no permission: ${cure}`);
}

export function mayAllowOthers(): boolean {
  if (isRoot()) return true;
  try {
    return /^[ \t]*user_allow_other[ \t]*(#.*)?$/m.test(readFileSync('/etc/fuse.conf', 'utf8'));
  } catch {
    return false;
  }
}
