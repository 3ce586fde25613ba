import * as v from 'valibot';
import { argumentList, keyword, text } from '../../util/units.js';
import type { TripAction } from '../config.js';
import { defined, delay, name, oneOrMore } from './fields.js';
import { rules } from '../rules.js';
import { mqtt, server } from './server.js';

export const VERSION = 1;

const command = v.optional(argumentList);

const tripAction = v.pipe(
  v.nullish(v.object({ command, hold: v.optional(delay, '3s') }), {}),
  v.transform(({ command, hold }): TripAction => defined({ command, holdMs: hold })),
);

/** The top-level keys whose output goes into the Config as it is, under the same name. */
export const settings = {
  abi: v.optional(keyword('classic', 'modern'), 'classic'),
  profile: v.optional(name),
  rules: v.optional(rules),
  critical: tripAction,
  hot: tripAction,
  alarm: v.nullish(v.object({ command, notify: v.optional(v.boolean()) }), {}),
  unwatched: v.optional(oneOrMore(text)),
  server: v.optional(server),
  mqtt: v.optional(mqtt),
};
