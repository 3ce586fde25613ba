import { clamp } from '../../src/util/clamp.js';
import type { Computer, Curve, FanSpec, Machine } from './machine.js';

/** Gives each fan's duty for the next second. */
export type Control = (computer: Computer) => readonly number[];

function dutyAt({ points, stepped }: Curve, temp: number): number {
  const above = points.findIndex(([at]) => at > temp);
  if (above === 0) return points[0][1];
  if (above < 0) return points[points.length - 1][1];
  const [from, low] = points[above - 1];
  const [to, high] = points[above];
  return stepped ? low : low + ((high - low) * (temp - from)) / (to - from);
}

/** A curve follows a fall only once that exceeds its hysteresis. */
function follow(curve: Curve): (computer: Computer) => number {
  const { on, smoothS = 3, hysteresis = 2 } = curve;
  let smooth: number | undefined;
  let held: number | undefined;
  return ({ parts }) => {
    const { temp } = parts[on];
    smooth = smooth === undefined ? temp : smooth + (temp - smooth) / smoothS;
    held = clamp(held ?? temp, smooth, smooth + hysteresis);
    return dutyAt(curve, held);
  };
}

/** Each fan takes the highest of its own curves. */
export function firmware(machine: Machine): Control {
  const fans = Object.values(machine.fans).map((fan) => fan.firmware.map(follow));
  return (computer) => fans.map((curves) => Math.max(...curves.map((curve) => curve(computer))));
}

/** Only a fan that the firmware stops may be stopped by anyone else. */
export const mayStop = (fan: FanSpec): boolean => fan.firmware.every(({ points }) => points[0][1] === 0);

/** The duty that gives this share of the fan's full speed. */
export const dutyFor = ({ least, saturates = 1, bend = 1 }: FanSpec, speed: number): number =>
  saturates * Math.max((speed - least) / (1 - least), 0) ** (1 / bend);

/** Every fan at one share of its full speed. */
export function evenly(machine: Machine, speed: number): Control {
  const duties = Object.values(machine.fans).map((fan) => dutyFor(fan, speed));
  return () => duties;
}
