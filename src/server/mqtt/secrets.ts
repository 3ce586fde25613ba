import { readFile, stat } from 'node:fs/promises';
import type { IClientOptions } from 'mqtt';
import { errnoOf } from '../../core/errors.js';
import type { MqttSettings } from './settings.js';

const MAX_FILE_BYTES = 1024 * 1024;

async function read(path: string): Promise<{ text: string; mode: number }> {
  const unreadable = (error: unknown): never => {
    throw new Error(`cannot read ${path} (${errnoOf(error)})`);
  };
  const stats = await stat(path).catch(unreadable);
  if (!stats.isFile() || stats.size > MAX_FILE_BYTES) throw new Error(`${path} is not a small, plain file`);
  return { text: await readFile(path, 'utf8').catch(unreadable), mode: stats.mode };
}

/** The files are read for each connection, so that a new password needs no reload. No error quotes their contents. */
export async function readSecrets({ credentials, ca }: MqttSettings): Promise<IClientOptions> {
  const trust = ca === undefined ? {} : { ca: (await read(ca)).text };
  if (credentials === undefined) return trust;
  const { text, mode } = await read(credentials);
  if (mode & 0o004) throw new Error(`every user can read ${credentials}: run chmod 600 on it`);
  const [, username, password] = /^\ufeff?([^:\r\n]+):(.*)[\r\n]*$/.exec(text) ?? [];
  if (username === undefined) throw new Error(`${credentials} must hold one line, USER:PASSWORD`);
  return { ...trust, username, password };
}
