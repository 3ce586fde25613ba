import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { extname } from 'node:path';

const TYPES: Readonly<Record<string, string>> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
};

export interface PageFile {
  readonly type: string;
  readonly text: string;
}

/** The built dashboard, by URL path. It is read once at the start, so a request's path never reaches the file system. */
export function readPage(folder = new URL('../../web/', import.meta.url)): Map<string, PageFile> {
  const files = new Map<string, PageFile>();
  for (const name of existsSync(folder) ? readdirSync(folder) : []) {
    const type = TYPES[extname(name)];
    if (type)
      files.set(name === 'index.html' ? '/' : `/${name}`, {
        type,
        text: readFileSync(new URL(name, folder), 'utf8'),
      });
  }
  return files;
}
