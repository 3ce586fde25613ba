// The dashboard bundles this file, so it must import nothing.

/** The profiles that `detect` writes. Their limits always keep the order cool ≤ balanced ≤ silent. */
export const SILENT = 'silent';
export const BALANCED = 'balanced';
export const COOL = 'cool';

/** How far `cool` stays under a profile that has been lowered to it, in °C. */
export const COOL_MARGIN = 1;

/** The limit that an offset gives. A positive offset is clamped to `highest`, or to the base if that is higher. */
export const offsetLimit = (base: number, offset: number, highest: number): number =>
  Math.min(base + offset, Math.max(highest, base));
