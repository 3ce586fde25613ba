import { BALANCED, COOL, SILENT } from '../../config/profile-rules.js';
import type { Draft, Keys } from '../../config/yaml/write.js';

/** A zone whose limit a profile may move. In °C. */
export interface Adjustable {
  readonly name: string;
  readonly limit: number;
  /** The highest limit that keeps a margin to the hot trip, and to a processor's throttle point. */
  readonly highest: number;
  /** The zone has only a CPU cap, which acts above the processor's own throttle point. */
  readonly isBackstop: boolean;
  /** The zone is a processor that may lose some speed for less noise. */
  readonly tradesSpeed: boolean;
}

const ROOM = 25;
/**
 * The profiles' offsets, as shares of a limit's rise above the room. An eighth more rise is about 10 dB less fan noise.
 */
const WARMER = 1 / 8;
const COOLER = 1 / 6;
/** The limits in °C for a processor whose fans the firmware controls. Capping it there makes the firmware slow them. */
const SLOWED = { silent: 80, cool: 70 };

const OFFSETS_NOTE = `The zones' own limits. "offsets" are in °C from these, and keep clear of a hot trip and of tjmax.`;

/** Both limits drop by the same amount for a processor that is rated for less. */
const slowedTo = ({ highest }: Adjustable, profile: keyof typeof SLOWED): number =>
  SLOWED[profile] - Math.max(SLOWED.silent - highest, 0);

/** A zone with only a cap gets an absolute limit. Every other zone gets an offset from its own limit. */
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
