import { isDeepStrictEqual } from 'node:util';
import { type Config, DEFAULT_PROFILE, profileNames } from '../../config/config.js';
import { ThermalError } from '../../core/errors.js';
import type { SharedControl } from '../../governors/adaptive/shared-control.js';
import type { Awaitable } from '../../util/awaitable.js';
import { suggest } from '../../util/suggest.js';
import type { Controllers } from '../controllers.js';
import type { DaemonDeps } from '../deps.js';
import type { Journal } from '../journal.js';
import type { Status } from '../status.js';
import { hasPassed } from '../timing.js';
import { firstMatch, type RuleMatch } from './rules.js';

/** What the owner has chosen by hand. */
export interface ProfileChoice {
  /** The profile for when no rule applies. It is dropped if the config's `profile` changes from `configured`. */
  readonly usual?: { readonly profile: string; readonly configured: string } | undefined;
  /** A profile that was chosen while a rule applied. It is dropped when that match ends. */
  readonly exception?: { readonly profile: string; readonly match: string } | undefined;
}

export interface ProfileStore {
  /** What was stored at the start. */
  readonly contents: ProfileChoice | undefined;
  /** Never throws. */
  save(choice: ProfileChoice): void;
}

/** Just under three heartbeats, so that the rules are evaluated at every third. */
const REVIEW_MS = 5000;

/** Decides which profile is active and why, and applies its limits to the zones and its ceilings to the coolers. */
export class ProfileSelector {
  #choice: ProfileChoice;
  #match: RuleMatch | undefined;
  /** A choice that was made before the rules were first evaluated. It overrules the first rule that matches. */
  #initialChoice: string | undefined;
  #reviewed = false;
  #reviewedMs = -Infinity;
  #reviewing = false;

  constructor(
    private readonly controllers: Controllers,
    private readonly control: SharedControl,
    private readonly journal: Journal,
    private readonly config: () => Config,
    private readonly deps: Pick<DaemonDeps, 'profileStore' | 'conditions'>,
  ) {
    this.#choice = deps.profileStore?.contents ?? {};
  }

  get #configured(): string {
    return this.config().profile ?? DEFAULT_PROFILE;
  }

  get #current(): string {
    const { exception, usual } = this.#choice;
    const name = (exception ?? this.#match?.rule ?? usual)?.profile ?? DEFAULT_PROFILE;
    return name === DEFAULT_PROFILE ? this.#configured : name;
  }

  get #reason(): string | null {
    const { exception, usual } = this.#choice;
    if (!this.#match) return (exception ?? usual) ? 'chosen by hand' : null;
    const { rule, because } = this.#match;
    const number = (this.config().rules ?? []).findIndex((each) => isDeepStrictEqual(each, rule)) + 1;
    return `${exception ? 'chosen by hand, in place of ' : ''}rule ${number}: ${because}`;
  }

  describe(): Pick<Status, 'profile' | 'profiles' | 'profileReason'> {
    return {
      profile: this.#current,
      profiles: profileNames(this.config()).slice(this.#configured === DEFAULT_PROFILE ? 0 : 1),
      profileReason: this.#reason,
    };
  }

  /** Starts in the named profile, in place of the stored choice. This is not stored. */
  startIn(name: string | undefined): void {
    if (name === undefined) return;
    this.#choice = this.#choiceOf(name);
    this.#initialChoice = name;
  }

  /** With null, the config and its rules decide again. */
  choose(name: string | null): void {
    const names = profileNames(this.config());
    if (name !== null && !names.includes(name))
      throw new ThermalError('ENOENT', `there is no profile "${name}": ${suggest(name, names)}`);
    if (!this.#reviewed) this.#initialChoice = name ?? undefined;
    this.#change(this.#match, name === null ? {} : this.#choiceOf(name));
    this.deps.profileStore?.save(this.#choice);
  }

  /** To be called after a new config has been applied. */
  follow(): void {
    const { rules = [] } = this.config();
    const names = profileNames(this.config());
    const { usual, exception } = this.#choice;
    const isStillValid = usual && names.includes(usual.profile) && usual.configured === this.#configured;
    if (!rules.some((rule) => isDeepStrictEqual(rule, this.#match?.rule))) this.#match = undefined;
    if (rules.length === 0 || !names.includes(this.#initialChoice ?? '')) this.#initialChoice = undefined;
    this.#choice = {
      usual: isStillValid ? usual : undefined,
      exception: exception && rules.length > 0 && names.includes(exception.profile) ? exception : undefined,
    };
    if (usual && !isStillValid) this.deps.profileStore?.save(this.#choice);
    this.#reviewed ||= rules.length === 0;
    this.#reviewedMs = -Infinity;
    this.#apply();
  }

  /** Evaluates the rules if that is due. With no rules, it reads nothing. */
  review(): Awaitable<void> {
    const { rules } = this.config();
    const { conditions } = this.deps;
    if (!rules?.length || !conditions || this.#reviewing) return;
    const nowMs = this.journal.clock.now();
    if (!hasPassed(REVIEW_MS, this.#reviewedMs, nowMs)) return;
    this.#reviewing = true;
    this.#reviewedMs = nowMs;
    return firstMatch(rules, conditions).then((match) => {
      this.#reviewing = false;
      if (rules === this.config().rules) this.#matched(match);
    });
  }

  #choiceOf(profile: string): ProfileChoice {
    const match = this.#match;
    const configured = this.#configured;
    if (!match)
      return { usual: [DEFAULT_PROFILE, configured].includes(profile) ? undefined : { profile, configured } };
    const exception = profile === match.rule.profile ? undefined : { profile, match: match.key };
    return { usual: this.#choice.usual, exception };
  }

  #matched(match: RuleMatch | undefined): void {
    const { usual, exception } = this.#choice;
    const initial =
      match && this.#initialChoice !== undefined
        ? { profile: this.#initialChoice, match: match.key }
        : undefined;
    const lapsed = exception !== undefined && exception.match !== match?.key;
    this.#initialChoice = undefined;
    this.#reviewed = true;
    this.#change(match, { usual, exception: initial ?? (lapsed ? undefined : exception) });
    if (lapsed) this.deps.profileStore?.save(this.#choice);
  }

  #change(match: RuleMatch | undefined, choice: ProfileChoice): void {
    const before = this.#current;
    this.#match = match;
    this.#choice = choice;
    if (this.#current === before) return;
    const byRule = match && !choice.exception ? ` (${this.#reason})` : '';
    this.journal.log('info', `the profile is now ${this.#current}${byRule}`);
    this.#apply();
  }

  #apply(): void {
    const profile = this.config().profiles.find(({ name }) => name === this.#current);
    this.control.speedLoss = profile?.speedLoss;
    for (const [zone, controller] of this.controllers.zones)
      controller.applyLimit(profile?.limits.find((limit) => limit.zone === zone)?.temp);
    for (const [cooler, controller] of this.controllers.coolers)
      controller.ceiling =
        profile?.ceilings.find((ceiling) => ceiling.cooler === cooler)?.duty ?? controller.config.ceiling;
  }
}
