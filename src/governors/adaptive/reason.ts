import type { Findings, OverLimit } from '../../control/findings.js';
import type { Goal } from '../../control/inputs.js';

const ALL_THE_AIR = '"speed_loss: 0%"';

function whyOver({ cause, topWouldHold }: OverLimit): string {
  if (cause === 'catching-up') return 'and its fans are catching up';
  if (cause === 'fans-at-top') return 'and its fans can give no more';
  if (topWouldHold === false)
    return 'which no fan speed would hold at this load: that takes a lower power limit or a better cooler';
  const cure = topWouldHold
    ? `${ALL_THE_AIR} would hold it`
    : `${ALL_THE_AIR} gives it all that the fans have`;
  const why =
    cause === 'too-loud' ? 'it would take loud fans to hold that at this load' : 'its fans are kept quiet';
  return `since ${why}: ${cure}`;
}

/** Why a zone asks for the air that it does, in a few words. */
export function reasonOf({ aim, overLimit }: Findings, { limit }: Goal): string {
  if (overLimit) return `over ${limit} °C, ${whyOver(overLimit)}`;
  return {
    none: `not needed to hold ${limit} °C`,
    reserve: `keeping room for a burst below ${limit} °C`,
    warming: `staying under ${limit} °C`,
    holding: `holding ${limit} °C`,
    speed: 'getting air so that it stays fast',
  }[aim];
}
