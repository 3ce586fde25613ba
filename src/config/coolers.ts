import * as v from 'valibot';
import { coolerDrivers, coolerTraits } from '../drivers/table.js';
import { described } from '../util/described.js';
import { evenLevels, FULL_DUTY, percentOf } from '../util/duty.js';
import { duty, keyword } from '../util/units.js';
import type { CoolerConfig } from './config.js';
import { readEntry } from './entry.js';
import { defined, delay, integer, milliwatts, name } from './schema/fields.js';
import type { Findings } from './findings.js';
import { dutiesOf, floorOf, leastExitDutyOf, PUMP_FLOOR } from './levels.js';
import type { Path } from './yaml/read.js';

export const coolerKeys = {
  levels: described(
    v.optional(
      v.pipe(
        v.array(duty),
        v.minLength(2, 'a cooler needs at least two levels, such as [0, 255]'),
        v.maxLength(FULL_DUTY + 1, `a cooler has at most ${FULL_DUTY + 1} levels: remove some`),
      ),
    ),
    'The duty of each state, never falling: `[0, 90, 160, 255]`.',
    "the driver's",
  ),
  max_state: described(
    v.optional(integer(1, FULL_DUTY)),
    'This many even steps, from 1 to 255, in place of `levels`.',
  ),
  min: described(
    v.optional(
      v.union(
        [duty, v.literal('auto'), v.literal('firmware')],
        'write auto, firmware, or a duty: 0% to 100%, or 0 to 255',
      ),
    ),
    'The least duty. `auto` is 40 % until the fan is calibrated. `firmware` is the same, but keeps 70 % of [the speed that the firmware gave it](detection.md#cards-with-no-sensor).',
    '`0`',
  ),
  max: described(v.optional(duty), 'The highest duty, except in an emergency.', '`100%`'),
  stop: described(v.optional(v.boolean()), 'A level of 0 stops the fan in spite of `min`.', '`false`'),
  start: described(v.optional(duty), 'The duty that gets a standing fan going.'),
  kick: described(v.optional(delay), 'How long `start` is applied.', '`2s`'),
  spins_from: described(
    v.optional(duty),
    'Below this duty the fan is expected to stand, and is not called stalled.',
  ),
  pump: described(v.optional(v.boolean()), 'It never stops, and `min` is 40 % unless you set it.', '`false`'),
  connected: described(
    v.optional(v.boolean()),
    '`true`: it has a fan, so 0 RPM is a stall even at the start. `false`: its fan has been removed, and is forgotten.',
    'whether one has ever turned',
  ),
  ceiling: described(
    v.optional(duty),
    'The most that governors may ask for. A hot or critical trip or a fail-safe passes it.',
  ),
  on_exit: described(
    v.optional(
      v.union([duty, keyword('restore', 'full', 'keep')], 'write restore, full, keep, or a duty such as 60%'),
    ),
    'When the daemon ends, `restore` hands the fan back. `full`, a duty such as `60%` or `keep` leaves it at that, or where it is, [if that is safe](safety.md#how-a-fan-is-left).',
    '`restore`',
  ),
  power: described(
    v.optional(v.pipe(v.array(milliwatts), v.minLength(2, 'give the power of at least two states'))),
    'For `power_allocator`, the power at each state, or at the first and last: `[15W, 3W]`.',
  ),
  sysfs: v.nullish(
    v.object({
      type: described(v.optional(name), 'Its `type` in the attribute tree.', 'its name'),
      id: described(v.optional(integer(0)), 'The N of `cooling_deviceN`.', 'the lowest free'),
    }),
  ),
};

export const isFan = ({ driver, options }: CoolerConfig): boolean =>
  coolerDrivers.get(driver)?.kind(options) === 'fan';

/** A cooling device of the kernel's has as many states as the kernel says, which only `run` finds out. */
export const hasKnownStates = (cooler: CoolerConfig): boolean =>
  cooler.levels !== undefined || !coolerTraits(cooler).statesFromHardware;

/** Shows a duty on both scales, since the user may have written either. */
export const showDuty = (value: number): string => `${value} (${percentOf(value)}%)`;

export function checkCeiling(
  findings: Findings,
  path: Path,
  cooler: CoolerConfig,
  ceiling: number | undefined,
): void {
  if (ceiling !== undefined && ceiling < floorOf(cooler) && !cooler.stop)
    findings.warn(path, `this is below its least duty, ${showDuty(floorOf(cooler))}: raise it`);
}

function checkDuties(findings: Findings, cooler: CoolerConfig): void {
  const at = (...steps: (string | number)[]): (string | number)[] => ['coolers', cooler.name, ...steps];
  const { levels = [], min, max = FULL_DUTY, pump, stop, ceiling } = cooler;
  const fall = levels.findIndex((level, state) => level < (levels[state - 1] ?? 0));
  if (fall >= 0)
    findings.error(
      at('levels', fall),
      `${showDuty(levels[fall] ?? 0)} is below the level before it: list them from the least cooling to the most`,
    );
  if (min !== undefined && min > max)
    findings.error(at('min'), `${showDuty(min)} is above max, ${showDuty(max)}: lower min or raise max`);
  else if (max === 0) findings.error(at('max'), 'at 0 it would never cool: raise max');
  if (pump && stop) findings.error(at('stop'), 'a pump must never stop: remove "stop" or "pump"');
  if (pump && min === 0) findings.error(at('min'), 'a pump must never stop: raise "min", or remove it');

  const { onExit, options } = cooler;
  if (typeof onExit === 'number' && pump && onExit < floorOf(cooler))
    findings.error(at('on_exit'), `a pump must not be left below ${showDuty(floorOf(cooler))}: raise this`);
  if ((onExit === 'keep' || typeof onExit === 'number') && 'take_over' in options && options.take_over)
    findings.error(
      at('on_exit'),
      "the kernel's zone gets this fan back, and sets it anew: write restore or full",
    );

  checkCeiling(findings, at('ceiling'), cooler, ceiling);
}

function checkPower(findings: Findings, cooler: CoolerConfig): void {
  const { power: table, name } = cooler;
  if (!table) return;
  const states = dutiesOf(cooler).length;
  const path = ['coolers', name, 'power'];
  if (hasKnownStates(cooler) && table.length !== 2 && table.length !== states)
    findings.error(
      path,
      `${table.length} powers do not fit ${states} states: give one for each, or only the first and the last`,
    );
  else if (table.some((power, state) => power > (table[state - 1] ?? Infinity)))
    findings.warn(
      path,
      'power_allocator expects each state to use less than the one before: start with the most',
    );
}

function warnOfUnusedKeys(findings: Findings, cooler: CoolerConfig): void {
  const { name, onExit, pump, autoMin, firmwareMin, stop, start } = cooler;
  const at = (key: string): Path => ['coolers', name, key];
  if (stop && !pump && hasKnownStates(cooler) && dutiesOf(cooler)[0] !== 0)
    findings.unused(at('stop'), 'none of its levels is 0: add that level if it can stop, or remove this');
  if (isFan(cooler)) {
    if (typeof onExit === 'number' && onExit < leastExitDutyOf(cooler) && !pump)
      findings.unused(
        at('on_exit'),
        `a fan may stand below ${showDuty(leastExitDutyOf(cooler))}, so it is handed back instead: raise this, or remove it`,
      );
    if (firmwareMin && stop)
      findings.warn(at('stop'), 'a fan that stands gives no air: remove this, or write "min: auto"');
    if (coolerTraits(cooler).hasTach === false)
      findings.unused(at('connected'), 'a fan with no tachometer is never seen to stall: remove this');
    if (start === undefined && !coolerTraits(cooler).hasTach)
      for (const key of ['kick', 'spins_from'])
        findings.unused(
          at(key),
          'a fan with no tachometer is kicked only at its "start": add that, or remove this',
        );
    return;
  }
  for (const key of ['start', 'kick', 'spins_from'])
    findings.unused(at(key), 'this cooler is a cap, which is never kicked: remove it');
  if (onExit !== undefined && onExit !== 'restore')
    findings.unused(at('on_exit'), 'this cooler is a cap, which every exit lifts: remove it');
  if (stop && floorOf(cooler) === 0)
    findings.unused(at('stop'), 'a cap with no "min" is off at state 0 anyway: remove it');
  findings.unused(at('connected'), 'this cooler is a cap, which has no fan: remove it');
  if (pump === false) findings.unused(at('pump'), 'this cooler is a cap: remove it');
  if (pump)
    findings.warn(at('pump'), 'this cooler is a cap, which as a pump would throttle for ever: remove this');
  if (autoMin)
    findings.warn(
      at('min'),
      `a cap is never calibrated, so this stays at ${showDuty(floorOf(cooler))}: write a duty, or remove this`,
    );
}

export function readCooler(findings: Findings, name: string): CoolerConfig | undefined {
  const path = ['coolers', name];
  const { entry, keys } = readEntry(findings, path, coolerDrivers, coolerKeys);
  if (!keys) return undefined;
  if (keys.levels && keys.max_state !== undefined)
    findings.error([...path, 'max_state'], '"levels" already gives the states: remove one of the two');
  const cooler: CoolerConfig = defined({
    name,
    ...(entry ?? { driver: '', options: {} }),
    sysfs: keys.sysfs ?? undefined,
    levels: keys.levels ?? (keys.max_state === undefined ? undefined : evenLevels(keys.max_state)),
    // An output that has not been measured may be a pump.
    min: typeof keys.min === 'string' ? Math.min(PUMP_FLOOR, keys.max ?? FULL_DUTY) : keys.min,
    autoMin: typeof keys.min === 'string' || undefined,
    firmwareMin: keys.min === 'firmware' || undefined,
    max: keys.max,
    stop: keys.stop,
    start: keys.start,
    kickMs: keys.kick,
    spinsFrom: keys.spins_from,
    pump: keys.pump,
    connected: keys.connected,
    ceiling: keys.ceiling,
    onExit: keys.on_exit,
    power: keys.power,
  });
  checkDuties(findings, cooler);
  const statesRead =
    cooler.levels ?? (entry && !['levels', 'max_state'].some((key) => findings.mentions(path, key)));
  if (statesRead) checkPower(findings, cooler);
  if (statesRead && entry) warnOfUnusedKeys(findings, cooler);
  return statesRead ? cooler : undefined;
}
