/**
 * A Ryzen's throttle point in Tctl, by model name, because its driver does not report it. The first match counts. A
 * desktop model with no row is rated for 95 °C.
 */
const RYZENS: readonly (readonly [model: RegExp, celsius: number])[] = [
  [/\b(2\d{3}|5\d[27]5|6\d{3}|7\d3\d)(U|H|HS|HX)\b|\bPRO 3\d{3}U\b/, 95],
  [/\b[3-5]\d{3}(U|H|HS|HX)\b|\b3(250|500|700)C\b/, 105],
  [/\b\d{3,4}(U|H|HS|HX|HX3D)\b|Ryzen (AI|Z\d)|Custom APU/, 100],
  [/\b7\d{3}X3D\b/, 89],
  [/\b5\d{3}X3D\b|\b5(800|900|950)XT?\b|\b(5500|5600|5700X)\b|\bPRO 39\d5WX\b/, 90],
];

/** In °C, on the scale of Tctl. */
export function ryzenTjmax(model: string, laptop: boolean): number {
  return RYZENS.find(([pattern]) => pattern.test(model))?.[1] ?? (laptop ? 100 : 95);
}
