/**
 * For a device whose fans can be controlled singly (`DEVICE:N`) or together (`DEVICE:all`). Returns an error message
 * if another of the `held` ids covers one of the same fans.
 */
export function overlapIn(held: ReadonlySet<string>, id: string): string | undefined {
  const device = id.slice(0, id.lastIndexOf(':') + 1);
  const all = `${device}all`;
  const others = [...held].filter((other) => other !== id && other.startsWith(device));
  if (!others.some((other) => id === all || other === all)) return undefined;
  return 'another cooler has one of its fans too: give each a single fan, or remove one of the two';
}
