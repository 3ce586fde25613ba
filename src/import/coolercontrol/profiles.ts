import type { Path } from '../../config/yaml/read.js';
import type { Combination } from '../../governors/mix.js';
import { clamp } from '../../util/clamp.js';
import { keyword } from '../../util/units.js';
import { type Plan, quoted } from '../plan.js';
import { lineThrough, type Points, simplified } from '../points.js';
import type { YamlSource } from '../yaml-source.js';
import { IMMEDIATE, type Response, responseOf } from './response.js';
import type { Channel, CoolerControlFile, Profile } from './schema.js';
import type { Sensors } from './sensors.js';

/** A profile of the type Graph. Points are millidegrees and percentages. */
export interface Graph {
  readonly name: string;
  readonly sensor: string;
  readonly points: Points;
  readonly response: Response;
}

export type Rule =
  | Graph
  | { readonly name: string; readonly percent: number }
  | { readonly name: string; readonly combine: Combination; readonly of: readonly Rule[] };

/** What a channel follows. `scale` turns the rule's percentage into the channel's. */
export interface Setting {
  readonly rule: Rule;
  readonly scale?: Points | undefined;
}

/** The default profile leaves a channel to its device, and the default function changes nothing. Both have this uid. */
const DEFAULT_UID = '0';
const DEEPEST = 8;
/** CoolerControl ends every graph at full, at the top of its source's range. */
const TOP_TEMP = 100_000;
const TOP_COOLANT_TEMP = 60_000;
/** How far a simplified scale may deviate from the exact one, in percentage points. */
const SCALE_TOLERANCE = 0.01;

const profileType = keyword('Default', 'Fixed', 'Graph', 'Mix', 'Overlay');
const mixFunction = keyword('Min', 'Max', 'Avg', 'Diff', 'Sum');
const COMBINED = { Min: 'min', Max: 'max', Avg: 'mean', Diff: 'difference', Sum: 'sum' } as const;

/** Sorts points by x, and keeps only the highest y at each x. */
const ordered = (points: Points): Points => [
  ...new Map(points.toSorted(([x1, y1], [x2, y2]) => x1 - x2 || y1 - y2)),
];

/** The scale that gives `percentFor` at every whole percentage. */
export const scaleBy = (percentFor: (percent: number) => number): Points =>
  simplified(
    Array.from({ length: 101 }, (_, percent) => [percent, clamp(percentFor(percent), 0, 100)]),
    SCALE_TOLERANCE,
  );

/** Follows the uids of a file from a channel to its sensors. */
export class Profiles {
  readonly #settings = new Map<string, Setting | undefined>();
  readonly #responses = new Map<string, Response>([[DEFAULT_UID, IMMEDIATE]]);

  constructor(
    private readonly file: CoolerControlFile,
    private readonly sensors: Sensors,
    private readonly source: YamlSource,
    private readonly plan: Plan,
    private readonly pollSeconds: number,
  ) {
    for (const section of ['profiles', 'functions'] as const) {
      const uids = file[section].map(({ uid }) => uid);
      const again = uids.findIndex((uid, at) => uids.indexOf(uid) < at);
      if (again >= 0)
        throw source.refusal([section, again, 'uid'], 'this uid is already taken: remove one of the two');
    }
    if (file.functions.some(({ uid }) => uid === DEFAULT_UID)) this.#responses.clear();
  }

  /** Whether CoolerControl controls the channel. A channel whose profile is missing gets a note. */
  isManaged(
    { profile_uid: uid, speed_fixed, speed_profile, reset_to_default }: Channel,
    path: Path,
  ): boolean {
    if (reset_to_default || uid === DEFAULT_UID) return false;
    if (uid === undefined) return speed_fixed !== undefined || speed_profile !== undefined;
    const profile = this.file.profiles.find((one) => one.uid === uid);
    if (!profile)
      this.plan.note(
        this.source.line(...path),
        `no profile has the uid ${quoted(uid)}, so this channel is left to its device: check that the file is whole`,
      );
    return profile !== undefined && profile.p_type !== 'Default';
  }

  async of(channel: Channel, path: Path): Promise<Setting | undefined> {
    const { profile_uid: uid, speed_fixed: percent } = channel;
    if (uid !== undefined) return this.#profile(uid, path, []);
    if (percent !== undefined) return { rule: { name: `fixed_${percent}`, percent } };
    return { rule: await this.#graph({ ...channel, name: String(path.at(-1)) }, IMMEDIATE, path) };
  }

  noteUnused(): void {
    for (const [at, { uid, name, p_type }] of this.file.profiles.entries())
      if (!this.#settings.has(uid) && p_type !== 'Default')
        this.plan.note(
          this.source.line('profiles', at),
          `no fan follows profile ${quoted(name)}, so it is left out`,
        );
  }

  async #profile(uid: string, from: Path, trail: readonly string[]): Promise<Setting | undefined> {
    const { source, file } = this;
    if (trail.includes(uid)) throw source.refusal(from, 'this profile is made from itself: name another');
    if (trail.length > DEEPEST)
      throw source.refusal(from, `profiles may rest on others only ${DEEPEST} deep`);
    const at = file.profiles.findIndex((profile) => profile.uid === uid);
    const profile = file.profiles[at];
    if (!profile)
      throw source.refusal(from, `no profile has the uid ${quoted(uid)}: check that the file is whole`);
    if (!this.#settings.has(uid))
      this.#settings.set(uid, await this.#read(profile, ['profiles', at], [...trail, uid]));
    return this.#settings.get(uid);
  }

  async #read(profile: Profile, path: Path, trail: readonly string[]): Promise<Setting | undefined> {
    const { source } = this;
    const name = profile.name.toLowerCase() || 'profile';
    const type = source.read(profileType, [...path, 'p_type']);
    if (type === 'Default') return undefined;
    if (type === 'Graph')
      return { rule: await this.#graph({ ...profile, name }, this.#response(profile, path), path) };
    if (type === 'Fixed') {
      if (profile.speed_fixed === undefined) throw source.refusal(path, '"speed_fixed" is missing: add it');
      return { rule: { name, percent: profile.speed_fixed } };
    }

    const of: Rule[] = [];
    for (const [at, uid] of profile.member_profile_uids.entries()) {
      const from = [...path, 'member_profile_uids', at];
      const member = await this.#profile(uid, from, trail);
      if (!member || member.scale)
        throw source.refusal(from, 'a member must be a Graph, Fixed or Mix profile');
      of.push(member.rule);
    }
    const [first] = of;
    if (!first)
      throw source.refusal([...path, 'member_profile_uids'], 'this profile has no members: add one');
    if (type === 'Mix')
      return {
        rule: { name, combine: COMBINED[source.read(mixFunction, [...path, 'mix_function_type'])], of },
      };
    if (profile.offset_profile.length === 0)
      throw source.refusal([...path, 'offset_profile'], 'an overlay needs points, such as [[50, 10]]');
    const offsetAt = lineThrough(ordered(profile.offset_profile));
    return {
      rule: { name, combine: 'max', of: [first] },
      scale: scaleBy((percent) => percent + offsetAt(percent)),
    };
  }

  #response(profile: Profile, path: Path): Response {
    const { file, source, plan, pollSeconds } = this;
    const uid = profile.function_uid ?? profile.function ?? DEFAULT_UID;
    const known = this.#responses.get(uid);
    if (known) return known;
    const at = file.functions.findIndex((one) => one.uid === uid);
    const given = file.functions[at];
    if (!given)
      plan.note(
        source.line(...path, 'function_uid'),
        `no function has the uid ${quoted(uid)}, so the duty follows the graph at once`,
      );
    const response = given ? responseOf(given, at, { source, plan, pollSeconds }) : IMMEDIATE;
    this.#responses.set(uid, response);
    return response;
  }

  async #graph(
    { name, speed_profile = [], temp_source }: Pick<Profile, 'name' | 'speed_profile' | 'temp_source'>,
    response: Response,
    path: Path,
  ): Promise<Graph> {
    const { source } = this;
    const at = [...path, 'speed_profile'];
    if (speed_profile.length === 0)
      throw source.refusal(at, 'a graph needs points, such as [[40.0, 20], [80.0, 100]]');
    if (!temp_source) throw source.refusal(path, '"temp_source" is missing: add it');
    const input = await this.sensors.add(temp_source, [...path, 'temp_source']);

    // In CoolerControl a graph never falls.
    let highest = 0;
    const points = ordered(speed_profile).map(([temp, percent]) => {
      highest = Math.max(highest, percent);
      return [temp, highest] as const;
    });
    const top = input.isCoolant ? TOP_COOLANT_TEMP : TOP_TEMP;
    if (highest < 100 && points.every(([temp]) => temp < top)) {
      points.push([top, 100]);
      this.plan.note(
        source.line(...at),
        `CoolerControl ends every graph at 100 %, at a temperature that is not in the file; ${top / 1000} °C is taken`,
      );
    }
    const average = response.average + Math.max(Math.round(input.smoothingSeconds / this.pollSeconds) - 1, 0);
    return { name, sensor: input.name, points, response: { ...response, average } };
  }
}
