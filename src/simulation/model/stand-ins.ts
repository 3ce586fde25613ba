import type { PartKind, PartSpec } from './spec.js';

/** The substitutes for a kind of part that the machine lacks, the best first. */
const STAND_INS: Readonly<Record<PartKind, readonly PartKind[]>> = {
  cpu: ['gpu'],
  gpu: ['cpu'],
  disk: ['ssd', 'board'],
  ssd: ['disk', 'board'],
  board: ['cpu'],
};

export function partFor(parts: readonly PartSpec[], kind: PartKind): PartSpec | undefined {
  const kinds = [kind, ...STAND_INS[kind]];
  return kinds.flatMap((wanted) => parts.filter((part) => part.kind === wanted))[0] ?? parts[0];
}
