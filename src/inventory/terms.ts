// The kinds of part, and the reasons why one may be unwatched or absent. The dashboard loads this file too.

/** `fans` is a chip that drives fans, and `other` one that has only temperatures of which nothing is known. */
export const PART_KINDS = [
  'processor',
  'graphics',
  'disk',
  'memory',
  'chipset',
  'regulator',
  'network',
  'storage-controller',
  'cooler',
  'fans',
  'other',
] as const;
export type PartKind = (typeof PART_KINDS)[number];

export const PART_NOUNS: Readonly<Record<PartKind, string>> = {
  processor: 'processor',
  graphics: 'graphics card',
  disk: 'disk',
  memory: 'memory module',
  chipset: 'chipset',
  regulator: 'voltage regulator',
  network: 'network card',
  'storage-controller': 'storage controller',
  cooler: 'cooler',
  fans: 'fan controller',
  other: 'sensor chip',
};

/** Why a part is not watched, and is not new either. */
export const UNWATCHED_CAUSES = [
  'no-sensor',
  'no-reading',
  'unknown-inputs',
  'integrated',
  'outside',
  'lent',
  'no-driver',
  'other-sensor',
  'not-driven',
  'by-choice',
] as const;
export type UnwatchedCause = (typeof UNWATCHED_CAUSES)[number];

export const WHY_UNWATCHED: Readonly<Record<UnwatchedCause, string>> = {
  'no-sensor': 'it has no sensor that can be read',
  'no-reading': 'its sensor gives no temperature',
  'unknown-inputs': 'it is not known what its inputs measure',
  integrated: 'it is part of the processor, or is cooled with it',
  outside: "the case's fans do not reach it",
  lent: 'it is lent to a guest',
  'no-driver': 'it has no driver',
  'other-sensor': 'another sensor of the config stands for it',
  'not-driven': 'the config names none of its outputs',
  'by-choice': 'the config lists it under "unwatched"',
};

/** Why the part of a sensor or a cooler cannot be reached, though nothing has failed. */
export interface Absence {
  /** `unbound`: it is there, but has no driver and so does no work. */
  readonly cause: 'lent' | 'unbound' | 'removed';
  readonly kind: PartKind;
  readonly title: string;
}

const ABSENCES = { lent: 'is lent to a guest', unbound: 'has no driver', removed: 'is gone' };

export const describeAbsence = ({ cause, title }: Absence): string => `${title} ${ABSENCES[cause]}`;
