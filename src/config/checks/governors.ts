import { FULL_DUTY } from '../../util/duty.js';
import type { BindingConfig, CoolerConfig, TripConfig } from '../config.js';
import { hasKnownStates, isFan, showDuty } from '../coolers.js';
import { celsius } from '../schema/fields.js';
import type { Findings } from '../findings.js';
import { dutiesOf } from '../levels.js';
import type { ZoneCheck, ZoneUnderCheck } from './zone-check.js';

/** With more steps than this, step_wise takes too long to get a fan to full. */
const MOST_STEPS = 32;

const stepsOf = ({ lower = 0, upper }: Omit<BindingConfig, 'stage'>, cooler: CoolerConfig): number =>
  (upper ?? dutiesOf(cooler).length - 1) - lower;

export const isTooFineToStep = (
  binding: Omit<BindingConfig, 'stage'>,
  cooler: CoolerConfig | undefined,
): boolean =>
  cooler !== undefined && isFan(cooler) && hasKnownStates(cooler) && stepsOf(binding, cooler) > MOST_STEPS;

/** The bindings that governors act on, each with its cooler. Coolers whose states are unknown are left out. */
function governedBindings({
  governedTrips,
  coolers,
}: ZoneUnderCheck): { binding: BindingConfig; cooler: CoolerConfig }[] {
  return governedTrips
    .flatMap(({ bindings }) => bindings)
    .flatMap((binding) => {
      const cooler = coolers.get(binding.cooler);
      return cooler && hasKnownStates(cooler) ? [{ binding, cooler }] : [];
    });
}

/** `highest` is the highest state that the governor ever asks for, if that is not the cooler's own. */
function warnOfUnusedStateRange(
  { zone, governedTrips, coolers, pathOf, findings }: ZoneUnderCheck,
  highest?: number,
): void {
  for (const binding of governedTrips.flatMap(({ bindings }) => bindings)) {
    const cooler = coolers.get(binding.cooler);
    const top = highest ?? (cooler && hasKnownStates(cooler) ? dutiesOf(cooler).length - 1 : Infinity);
    if ((binding.lower ?? 0) > 0 || (binding.upper ?? top) < top)
      findings.warn(
        pathOf(binding),
        `${zone.governor} ignores lower and upper, as in the kernel: remove them`,
      );
  }
}

export const checkStepWise: ZoneCheck = (subject) => {
  const warned = new Set<CoolerConfig>();
  for (const { binding, cooler } of governedBindings(subject)) {
    if (!isTooFineToStep(binding, cooler) || warned.has(cooler)) continue;
    warned.add(cooler);
    subject.findings.warn(
      subject.pathOf(binding),
      `step_wise moves one state at each rise, so "${cooler.name}" needs ${stepsOf(binding, cooler)} rises to reach its top: ` +
        'give it a few "levels", or use the quiet or curve governor',
    );
  }
};

export const checkBangBang: ZoneCheck = (subject) => {
  warnOfUnusedStateRange(subject, 1);
  for (const { binding, cooler } of governedBindings(subject)) {
    const duties = dutiesOf(cooler);
    const on = duties[1] ?? FULL_DUTY;
    if (isFan(cooler) && duties.length > 2 && on < FULL_DUTY / 2 && on < (duties.at(-1) ?? 0))
      subject.findings.warn(
        subject.pathOf(binding),
        `bang_bang only ever asks for state 1, which for "${cooler.name}" is a duty of ${showDuty(on)}: ` +
          'give it "levels: [0, 255]"',
      );
  }
};

export const checkFairShare: ZoneCheck = (subject) => {
  const { zone, governedTrips, path, pathOf, findings } = subject;
  warnOfUnusedStateRange(subject);
  if (zone.trips.length > 0 && zone.trips.filter(({ type }) => type !== 'critical').length < 2)
    findings.warn(
      [...path, 'governor'],
      'fair_share gives no cooling until a second trip is reached, as in the kernel: add a trip, or use step_wise',
    );
  for (const { bindings } of governedTrips) warnOfMissingWeights(bindings, findings, pathOf);
};

function warnOfMissingWeights(
  bindings: readonly BindingConfig[],
  findings: Findings,
  pathOf: ZoneUnderCheck['pathOf'],
): void {
  if (!bindings.some(({ weight }) => weight)) return;
  for (const binding of bindings.filter(({ weight }) => !weight))
    findings.warn(pathOf(binding), 'others on this trip have a weight, so this gets no share: give it one');
}

export const checkPowerAllocator: ZoneCheck = ({ governedTrips, path, pathOf, findings, coolers }) => {
  const passive = governedTrips.filter(({ type }) => type === 'passive');
  const control: TripConfig | undefined = passive.at(-1) ?? governedTrips.at(-1);
  if (!control) {
    findings.error([...path, 'governor'], 'power_allocator needs a temperature to hold: add a passive trip');
    return;
  }
  for (const binding of control.bindings)
    if (coolers.has(binding.cooler) && !findings.mentions(['coolers', binding.cooler], 'power'))
      findings.error(
        pathOf(binding),
        `power_allocator needs to know what "${binding.cooler}" uses: give that cooler "power: [15W, 3W]"`,
      );
  warnOfMissingWeights(control.bindings, findings, pathOf);
  for (const trip of governedTrips.filter((each) => each !== control && each.bindings.length > 0))
    findings.warn(
      pathOf(trip),
      `power_allocator drives only the coolers of the trip at ${celsius(control.temp)}: move these there, or to another zone`,
    );
  if (passive[0] && passive[0] !== control && passive[0].temp >= control.temp)
    findings.warn(
      pathOf(passive[0]),
      'power_allocator switches on at the first passive trip and holds the last: list the cooler one first',
    );
};

export const checkQuiet: ZoneCheck = ({ zone, governedTrips, path, findings }) => {
  if (governedTrips.length === 0)
    findings.error(
      [...path, 'governor'],
      `${zone.governor} needs a temperature to stay under: add one, such as "limit: 75"`,
    );
};

export const checkAdaptive: ZoneCheck = (subject) => {
  const { zone, governedTrips, path, pathOf, findings } = subject;
  checkQuiet(subject);
  const [limit, second] = governedTrips;
  if (second)
    findings.error(
      pathOf(second),
      'adaptive holds one limit: remove this trip, or give it a zone of its own',
    );
  const { tjmax } = zone.params;
  if (typeof tjmax !== 'number') return;
  if (limit && limit.temp > tjmax)
    findings.warn(
      [...path, 'tjmax'],
      `the processor never reaches its limit of ${celsius(limit.temp)}: lower that`,
    );
  for (const trip of zone.trips.filter((one) => !governedTrips.includes(one) && one.temp <= tjmax))
    findings.warn(
      pathOf(trip),
      `the processor runs at ${celsius(tjmax)} by design, and would reach this ${trip.type} trip: raise it above that`,
    );
};
