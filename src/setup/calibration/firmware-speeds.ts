import type { CoolerConfig } from '../../config/config.js';
import type { DaemonDeps } from '../../daemon/deps.js';
import { coolerTraits } from '../../drivers/table.js';
import { withTimeout } from '../timeout.js';
import { type Speeds, tachometersOf } from './output-under-test.js';
import type { OverheatGuard } from './overheat-guard.js';
import { clearlyBelow } from './speed-settler.js';

/** The speeds on each cooler's chip, by the cooler's name, for those that the firmware regulates. */
export type FirmwareSpeeds = ReadonlyMap<string, Speeds>;

/** Just after a boot or another daemon's exit, the firmware needs time to bring the fans to their usual speeds. */
const SETTLE_MS = 5000;
/** Speeds that still move after this many waits are taken as they are. */
const MAX_WAITS = 6;
const READ_MS = 5000;

async function speedsOf(config: CoolerConfig, { machine, drivers }: DaemonDeps): Promise<Speeds | undefined> {
  const driver = drivers.cooler(config);
  const found = await driver.open(config.options, { name: config.name, machine }).find();
  if (!driver.isRegulated(found.saved)) return undefined;
  const speeds = new Map<string, number>();
  for (const { name, foundRpm } of await tachometersOf(found))
    if (foundRpm !== undefined) speeds.set(name, foundRpm);
  return speeds;
}

async function readSpeeds(coolers: readonly CoolerConfig[], deps: DaemonDeps): Promise<FirmwareSpeeds> {
  const all = new Map<string, Speeds>();
  for (const cooler of coolers) {
    // A cooler's fault is reported later, when that cooler is measured.
    const speeds = await withTimeout(deps.machine, speedsOf(cooler, deps), READ_MS).catch(() => undefined);
    if (speeds) all.set(cooler.name, speeds);
  }
  return all;
}

function haveMoved(before: FirmwareSpeeds, after: FirmwareSpeeds): boolean {
  return [...after].some(([cooler, speeds]) =>
    [...speeds].some(([tach, rpm]) => {
      const earlier = before.get(cooler)?.get(tach) ?? rpm;
      return clearlyBelow(earlier, rpm) || clearlyBelow(rpm, earlier);
    }),
  );
}

/**
 * Waits for the fans that the firmware regulates to settle, and returns their speeds. Call this before measuring any
 * fan, since that changes the temperatures that the firmware follows. Only hwmon outputs show who regulates them.
 */
export async function settledFirmwareSpeeds(
  coolers: readonly CoolerConfig[],
  deps: DaemonDeps,
  guard: OverheatGuard,
): Promise<FirmwareSpeeds> {
  const outputs = coolers.filter((cooler) => coolerTraits(cooler).isChipOutput && guard.sees(cooler.name));
  const read = (): Promise<FirmwareSpeeds> => guard.unlessAborted(() => readSpeeds(outputs, deps));
  let speeds = await read();
  for (let waits = 0; waits < MAX_WAITS; waits++) {
    const before = speeds;
    await guard.sleep(SETTLE_MS);
    speeds = await read();
    if (!haveMoved(before, speeds)) break;
  }
  return speeds;
}
