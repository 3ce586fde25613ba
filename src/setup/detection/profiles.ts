import { BALANCED, COOL, SILENT } from '../../config/profile-rules.js';
import type { Draft, Keys } from '../../config/yaml/write.js';

/** A zone whose limit a profile may move. In °C. */
export interface Adjustable {
  readonly name: string;
  readonly limit: number;
  /** The highest limit that keeps clear of its hot trip, and of a processor's own. */
  readonly highest: number;
  /** It holds a processor by slowing it alone, and only past the temperature at which that does so itself. */
  readonly isBackstop: boolean;
  /** It is a processor that may lose speed for the sake of quiet. */
  readonly tradesSpeed: boolean;
}

const ROOM = 25;
/** Shares of a part's rise above the room. An eighth more is about 10 dB less from its fan. */
const WARMER = 1 / 8;
const COOLER = 1 / 6;
/** Where a processor whose fans are not ours is held, so that the firmware slows them. */
const SLOWED = { silent: 80, cool: 70 };

const OFFSETS_NOTE = `The zones' own limits. "offsets" are in °C from these, and keep clear of a hot trip and of tjmax.`;

/** Both figures come down alike for a processor that is built for less. */
const slowedTo = ({ highest }: Adjustable, profile: keyof typeof SLOWED): number =>
  SLOWED[profile] - Math.max(SLOWED.silent - highest, 0);

/** A processor that is only slowed gets a temperature. Every other zone gets an offset, which follows its limit. */
function limitKeys(zones: readonly Adjustable[], profile: keyof typeof SLOWED): Keys {
  const share = profile === SILENT ? WARMER : -COOLER;
  const limits = new Map<string, number>();
  const offsets = new Map<string, number>();
  for (const zone of zones)
    if (zone.isBackstop) limits.set(zone.name, slowedTo(zone, profile));
    else offsets.set(zone.name, Math.round(share * (zone.limit - ROOM)));
  return { limits: limits.size > 0 ? limits : undefined, offsets: offsets.size > 0 ? offsets : undefined };
}

/** Three ways to trade noise against temperature and speed. */
export function draftProfiles(zones: readonly Adjustable[]): Draft['profiles'] {
  if (zones.length === 0) return undefined;
  const tradesSpeed = zones.some((zone) => zone.tradesSpeed);
  const slowed = zones.find(({ isBackstop }) => isBackstop);
  const entry = (name: keyof typeof SLOWED, speedLoss: string, comment: string) => ({
    name,
    keys: { ...limitKeys(zones, name), speed_loss: tradesSpeed ? speedLoss : undefined },
    comments: [
      slowed
        ? `The processor is slowed to stay under ${slowedTo(slowed, name)} °C, so the firmware's fans slow down too.`
        : comment,
    ],
  });
  return {
    first: BALANCED,
    entries: [
      entry(
        SILENT,
        '8%',
        `Warmer${tradesSpeed ? ', and slower under long loads' : ''}. Switch with \`sudo trippoint profile silent\`.`,
      ),
      {
        name: BALANCED,
        keys: {},
        comments: zones.some(({ isBackstop }) => !isBackstop) ? [OFFSETS_NOTE] : [],
      },
      entry(COOL, '0%', `Cooler and louder${tradesSpeed ? ': under load, the fans may go to full' : ''}.`),
    ],
  };
}
