// The dashboard works with this same code, so it imports nothing.

/** The profiles that `detect` writes. Their names promise an order, which is kept whatever else changes. */
export const SILENT = 'silent';
export const BALANCED = 'balanced';
export const COOL = 'cool';

/** How far `cool` stays under a profile that has been lowered to it, in °C. */
export const COOL_MARGIN = 1;

/** The limit that an offset gives. One above the base stops at `highest`, but never goes under the base for that. */
export const offsetLimit = (base: number, offset: number, highest: number): number =>
  Math.min(base + offset, Math.max(highest, base));
