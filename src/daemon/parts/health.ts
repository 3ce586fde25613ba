import type { Controllers } from '../controllers.js';
import type { Presence } from '../status.js';
import type { PlacedEntry } from './placement.js';

const PRESENCE_OF_READING = { ok: 'present', asleep: 'asleep', failed: 'failed' } as const;

/** The health of an entry whose part is in the machine. For a sensor that covers many disks, `partId` picks the disk. */
export function healthOf(
  { sensors, coolers }: Controllers,
  { section, name }: PlacedEntry,
  partId: string,
): Presence {
  if (section === 'coolers') return coolers.get(name)?.lease.state.name === 'missing' ? 'failed' : 'present';
  const whole = sensors.get(name);
  const monitor = whole?.members?.all.find(({ member }) => member.id === partId)?.monitor ?? whole;
  return PRESENCE_OF_READING[monitor?.reading.state ?? 'ok'];
}

/** Whether any sensor or cooler is failing, which may mean that its part has just been removed. */
export function hasTrouble({ sensors, coolers }: Controllers): boolean {
  for (const { reading } of sensors.values()) if (reading.state === 'failed') return true;
  for (const { lease } of coolers.values()) if (lease.state.name === 'missing') return true;
  return false;
}
