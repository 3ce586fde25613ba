import type { Config } from '../config/config.js';
import { isFan } from '../config/coolers.js';
import { percentOf } from '../util/duty.js';
import { coolersOf } from './classify.js';
import { fanFor, isPump } from './cooler-links.js';
import type { Mapping } from './links.js';
import { partsReadBy } from './mapping.js';
import { USUAL_CURVES } from './model/firmware.js';
import type { FanSpec, FirmwareCurve, MachineSpec } from './model/spec.js';
import type { RunReport } from './report/report.js';
import { leavesOf } from './sensor-inputs.js';

/** A warning for each processor that no zone reads, or whose fan is steered only by zones that do not read it. */
export function unwatchedProcessors(config: Config, mapping: Mapping, spec: MachineSpec): string[] {
  const processors = spec.parts.filter(({ kind }) => kind === 'cpu');
  const cure =
    'If one of its sensors is the processor\'s, name it "cpu", or map it under "sensors" in a machine file.';
  return processors.flatMap((part) => {
    const fan = fanFor(spec, part.name)?.name;
    const holders = mapping.coolers.filter(({ to }) => to === fan).map(({ name }) => name);
    const steering = config.zones.filter((zone) => coolersOf(zone).some((name) => holders.includes(name)));
    const read = (holders.length > 0 ? steering : config.zones).flatMap((zone) => zone.sensors);
    if (partsReadBy(leavesOf(config, read), mapping.sensors, [part]).length > 0) return [];
    return holders.length > 0
      ? `The processor (${part.name}) is unwatched: ${holders.join(', ')} is taken to cool it, and no zone that steers that reads it. ${cure}`
      : `The processor (${part.name}) is unwatched: no zone reads it, and its cooling is left to the firmware.`;
  });
}

export function calibrationNotes({ coolers }: Config): string[] {
  const fans = coolers.filter(isFan);
  const measured = fans.filter(({ speedCurve }) => speedCurve).map(({ name }) => name);
  const uncalibrated = fans.filter(({ autoMin, speedCurve }) => autoMin && !speedCurve);
  const floor = `${percentOf(uncalibrated[0]?.min ?? 0)} %`;
  return [
    ...(measured.length > 0 ? [`${measured.join(', ')}: the speeds that were calibrated`] : []),
    ...(uncalibrated.length > 0
      ? [
          `${uncalibrated.map(({ name }) => name).join(', ')}: never below ${floor}, since \`trippoint calibrate\` has not run`,
        ]
      : []),
  ];
}

function usualCurveOf(fan: FanSpec, { parts }: MachineSpec): FirmwareCurve {
  if (isPump(fan)) return USUAL_CURVES.pump;
  if (parts.find(({ name }) => name === fan.cools[0]?.part)?.kind === 'gpu') return USUAL_CURVES.card;
  return { ...USUAL_CURVES.header, follows: parts.find(({ kind }) => kind === 'cpu')?.name };
}

function curveText({ cools }: FanSpec, { points, follows = cools[0]?.part, origin }: FirmwareCurve): string {
  const percent = (share: number): string => `${Math.round(share * 100)} %`;
  const isConstant = points.every(([, share]) => share === points[0]?.[1]);
  const steps = points.map(([celsius, share]) => `${percent(share)} at ${celsius} °C`).join(', ');
  const shape = isConstant ? `always ${percent(points[0]?.[1] ?? 0)}` : `by ${follows}, ${steps}`;
  return `${shape} (${origin === 'measured' ? 'from the machine file' : 'a usual curve'})`;
}

/** The machine with every fan left to the firmware. A fan that the config drives gets a typical curve if its real one is unknown. */
export function underFirmware(
  spec: MachineSpec,
  { coolers }: Mapping,
): { spec: MachineSpec; curves: NonNullable<RunReport['firmware']>; notes: string[] } {
  const isDriven = ({ name }: FanSpec): boolean => coolers.some(({ to }) => to === name);
  const fans = spec.fans.map((fan) => {
    const isKnown = fan.firmware !== undefined && fan.firmware.origin !== 'stand-in';
    return isKnown || !isDriven(fan) ? fan : { ...fan, firmware: usualCurveOf(fan, spec) };
  });
  const driven = fans.filter(isDriven);
  const measured = driven.filter(({ firmware }) => firmware?.origin === 'measured');
  const texts = new Map<string, string[]>();
  for (const fan of fans.filter((one) => one.firmware?.origin !== 'stand-in')) {
    const text = fan.firmware && curveText(fan, fan.firmware);
    if (text) texts.set(text, [...(texts.get(text) ?? []), fan.name]);
  }
  return {
    spec: { ...spec, fans },
    curves:
      measured.length === 0 ? 'assumed' : measured.length < driven.length ? 'partly measured' : 'measured',
    notes: [...texts].map(([text, names]) => `${names.join(', ')}: ${text}`),
  };
}
