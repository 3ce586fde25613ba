import type { CoolerStatus, ZoneStatus } from './status.js';

const listed = (names: readonly string[]): string => names.join(', ').replace(/, (?=[^,]*$)/, ' and ');

const LACKS = {
  power: 'gives no power (RAPL), so that is estimated from its load and clock',
  load: 'gives no power or load (RAPL, /proc/stat), so its fans go by its temperature alone',
};

export type SpeedChange = NonNullable<CoolerStatus['speedChange']>;

export const describeSpeedChange = (name: string, change: SpeedChange, title = name): string =>
  `${title} turns ${change} than when it was calibrated: ` +
  `stop the service, run \`sudo trippoint calibrate ${name}\`, and start it again`;

/** One thing that the controller has found out, with the names of the zones and the cooler that it is about. */
export interface Finding {
  /** Such as "front cools disks". */
  readonly text: string;
  readonly zones: readonly string[];
  readonly cooler?: string;
}

function findingsOnFan(fan: CoolerStatus, title: string, zones: readonly ZoneStatus[]): Finding[] {
  const { name: cooler, speedChange } = fan;
  const cooled = zones.filter(({ control }) => control?.cooledBy.includes(cooler)).map(({ name }) => name);
  return [
    ...(cooled.length > 0 ? [{ text: `${title} cools ${listed(cooled)}`, zones: cooled, cooler }] : []),
    ...(speedChange ? [{ text: describeSpeedChange(cooler, speedChange, title), zones: [], cooler }] : []),
  ];
}

function findingsOnZone({ name, control }: ZoneStatus): Finding[] {
  const { throttleCelsius = null, lacks = null } = control ?? {};
  return [
    ...(throttleCelsius === null
      ? []
      : [`${name} slows itself at about ${throttleCelsius} °C, which is less than it is rated for`]),
    ...(lacks ? [`${name} ${LACKS[lacks]}`] : []),
  ].map((text) => ({ text, zones: [name] }));
}

/** The dashboard calls this too, with a `titleOf` that gives a fan's label. */
export function describeFindings(
  zones: readonly ZoneStatus[],
  coolers: readonly CoolerStatus[],
  titleOf = (cooler: CoolerStatus): string => cooler.name,
): Finding[] {
  const unknown = zones
    .filter((zone) => zone.control?.cooledBy.length === 0 && zone.coolers.length > 1)
    .map(({ name }) => name);
  return [
    ...coolers.flatMap((cooler) => findingsOnFan(cooler, titleOf(cooler), zones)),
    ...zones.flatMap(findingsOnZone),
    ...(unknown.length > 0
      ? [{ text: `it is not yet known which fan does most for ${listed(unknown)}`, zones: unknown }]
      : []),
  ];
}
