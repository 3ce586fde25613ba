/** Seeded uniform numbers from 0 up to 1. The first few differ little between near seeds, and can be skipped. */
export function seeded(seed: number, skipped = 0): () => number {
  let state = seed >>> 0;
  const next = () => (state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0) / 2 ** 32;
  for (let count = 0; count < skipped; count++) next();
  return next;
}
