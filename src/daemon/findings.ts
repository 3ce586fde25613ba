import type { CoolerStatus, ZoneStatus } from './status.js';

const listed = (names: readonly string[]): string => names.join(', ').replace(/, (?=[^,]*$)/, ' and ');

const LACKS = {
  power: 'gives no power (RAPL), so that is estimated from its load and clock',
  load: 'gives no power or load (RAPL, /proc/stat), so its fans go by its temperature alone',
};

export type SpeedChange = NonNullable<CoolerStatus['speedChange']>;

export const describeSpeedChange = (name: string, change: SpeedChange): string =>
  `${name} turns ${change} than when it was calibrated: ` +
  `stop the service, run \`sudo trippoint calibrate ${name}\`, and start it again`;

function sentencesOnFan({ name, speedChange }: CoolerStatus, zones: readonly ZoneStatus[]): string[] {
  const cooled = zones.filter(({ control }) => control?.cooledBy.includes(name)).map((zone) => zone.name);
  return [
    ...(cooled.length > 0 ? [`${name} cools ${listed(cooled)}`] : []),
    ...(speedChange ? [describeSpeedChange(name, speedChange)] : []),
  ];
}

function sentencesOnZone({ name, control }: ZoneStatus): string[] {
  const { throttleCelsius = null, lacks = null } = control ?? {};
  return [
    ...(throttleCelsius === null
      ? []
      : [`${name} slows itself at about ${throttleCelsius} °C, which is less than it is rated for`]),
    ...(lacks ? [`${name} ${LACKS[lacks]}`] : []),
  ];
}

/** What the controller has found out, in sentences such as "front cools disks". */
export function describeFindings(zones: readonly ZoneStatus[], coolers: readonly CoolerStatus[]): string[] {
  const unknown = zones
    .filter((zone) => zone.control?.cooledBy.length === 0 && zone.coolers.length > 1)
    .map(({ name }) => name);
  return [
    ...coolers.flatMap((cooler) => sentencesOnFan(cooler, zones)),
    ...zones.flatMap(sentencesOnZone),
    ...(unknown.length > 0 ? [`it is not yet known which fan does most for ${listed(unknown)}`] : []),
  ];
}
