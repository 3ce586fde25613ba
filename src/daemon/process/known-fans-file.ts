import { join } from 'node:path';
import * as v from 'valibot';
import { type KnownFan, KnownFans } from '../cooler/known-fans.js';
import { outputKeys } from '../output-records.js';
import { PUBLIC } from './atomic-write.js';
import { DispensableFile, type DispensableFormat } from './dispensable-file.js';

interface Contents {
  readonly fans: readonly KnownFan[];
}

const FORMAT: DispensableFormat<Contents> = {
  version: 1,
  contents: v.object({ fans: v.array(v.object({ ...outputKeys, tachs: v.array(v.string()) })) }),
  access: PUBLIC,
  unread: 'it is forgotten which fans have been seen to turn',
  unwritten: 'a fan that is dead at the next start may raise no alarm',
};

/** Keeps the known fans across restarts. */
export class KnownFansFile {
  readonly fans: KnownFans;
  readonly #file: DispensableFile<Contents>;
  #saved: readonly KnownFan[];

  constructor(folder: string, warn: (message: string) => void, readOnly = false) {
    this.#file = new DispensableFile(join(folder, 'fans.json'), FORMAT, warn, readOnly);
    this.fans = new KnownFans(this.#file.contents?.fans);
    this.#saved = this.fans.all;
  }

  saveIfChanged(): void {
    const fans = this.fans.all;
    if (fans !== this.#saved && this.#file.save({ fans })) this.#saved = fans;
  }
}
