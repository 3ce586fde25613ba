import { join } from 'node:path';
import * as v from 'valibot';
import type { ProfileChoice, ProfileStore } from '../profiles/selector.js';
import { PUBLIC } from './atomic-write.js';
import { DispensableFile, type DispensableFormat } from './dispensable-file.js';

const FORMAT: DispensableFormat<ProfileChoice> = {
  version: 1,
  contents: v.object({
    usual: v.optional(v.object({ profile: v.string(), configured: v.string() })),
    exception: v.optional(v.object({ profile: v.string(), match: v.string() })),
  }),
  access: PUBLIC,
  unread: 'the profile that was chosen is forgotten',
  unwritten: 'a profile that is chosen will not outlast a restart',
};

/** Keeps the chosen profile across restarts. */
export const openProfileFile = (
  folder: string,
  warn: (message: string) => void,
  readOnly = false,
): ProfileStore => new DispensableFile(join(folder, 'profile.json'), FORMAT, warn, readOnly);
