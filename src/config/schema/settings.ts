import * as v from 'valibot';
import { described } from '../../util/described.js';
import { argumentList, keyword, text } from '../../util/units.js';
import type { TripAction } from '../config.js';
import { defined, delay, name, oneOrMore } from './fields.js';
import { rules } from '../rules.js';
import { mqtt, server } from './server.js';

export const VERSION = 1;

const command = v.optional(argumentList);

const tripAction = v.pipe(
  v.nullish(
    v.object({
      command: described(command, 'The command to run once such a trip has lasted for `hold`.'),
      hold: described(v.optional(delay, '3s'), 'How long the heat must last.'),
    }),
    {},
  ),
  v.transform(({ command, hold }): TripAction => defined({ command, holdMs: hold })),
);

/** The top-level keys whose output goes into the Config as it is, under the same name. */
export const settings = {
  abi: described(
    v.optional(keyword('classic', 'modern'), 'classic'),
    'How the attribute tree is spelled: `classic` or `modern`.',
  ),
  profile: described(v.optional(name), 'The profile for when no rule applies and none is chosen by hand.'),
  rules: described(
    v.optional(rules),
    'A list of rules. The first whose conditions all hold chooses the profile.',
  ),
  critical: tripAction,
  hot: tripAction,
  alarm: v.nullish(
    v.object({
      command: described(command, 'The command to run at every alarm, such as for a stalled fan.'),
      notify: described(
        v.optional(v.boolean()),
        'Shows every alarm as a notification on the desktop of each user who is logged in.',
        '`false`',
      ),
    }),
    {},
  ),
  unwatched: described(
    v.optional(oneOrMore(text)),
    'The ids of [parts](daemon.md#when-the-machine-changes) left out on purpose, which do not count as new.',
  ),
  server: v.optional(server),
  mqtt: v.optional(mqtt),
};
