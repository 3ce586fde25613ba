import type { CoolerConfig } from '../../config/config.js';
import { FIRMWARE_FLOOR, floorOf, PUMP_FLOOR } from '../../config/levels.js';
import { selectorOf } from '../../daemon/output-records.js';
import { chipQuirk } from '../../drivers/quirks.js';
import { fillIn, lacksFirmwareRpm, percent } from './apply.js';
import type { FanResponse } from './file.js';
import type { Result } from './calibrator.js';

function behaviour({ curve, holds, starts }: FanResponse, reason: string | undefined): string {
  if (holds === undefined && reason)
    return `${reason}, so it was not slowed below ${percent(curve[0]?.[0] ?? 0)}`;
  if (holds === undefined) return `it did not stop, down to ${percent(curve[0]?.[0] ?? 0)}`;
  return `it keeps turning down to ${percent(holds)}${starts === undefined ? '' : `, and starts at ${percent(starts)}`}`;
}

function speedRange({ curve }: FanResponse): string {
  const speeds = curve.map(([, rpm]) => rpm).filter(Boolean);
  return `${Math.min(...speeds)} to ${Math.max(...speeds)} RPM`;
}

/** Where the floor of a fan with `min: firmware` comes from. */
function firmwareFloorNote({ firmwareMin }: CoolerConfig, { firmwareRpm, floor }: FanResponse): string[] {
  if (!firmwareMin) return [];
  const origin =
    firmwareRpm === undefined
      ? `the firmware was not seen to regulate it, so its min goes by an earlier calibration that saw that, or else is ${percent(Math.max(floor, PUMP_FLOOR))}`
      : `the firmware ran it at ${firmwareRpm} RPM, so it keeps ${Math.round(FIRMWARE_FLOOR * firmwareRpm)} RPM or more`;
  return [`${origin}; "min: auto" would give ${percent(floor)}`];
}

/** Advice for each setting in the config that overrides a measured value. */
function advice(cooler: CoolerConfig, { kind, tach, floor, holds }: FanResponse): string[] {
  const lines: string[] = [];
  const written = cooler.autoMin ? undefined : cooler.min;
  if (kind === 'possible-pump')
    lines.push('if you can see that it is a fan, add "pump: false" and calibrate it again');
  if (written !== undefined && holds !== undefined && written < holds && written > 0)
    lines.push(
      `its min, ${percent(written)}, is too low for it: write "min: auto", which gives ${percent(floor)}`,
    );
  else if (written !== undefined && written > floor)
    lines.push(
      `its min stays at ${percent(written)}, as the config says; "min: auto" would give ${percent(floor)}`,
    );
  const named = 'tach' in cooler.options ? cooler.options.tach : undefined;
  if (tach.length > 0 && Array.isArray(named) && named.toSorted().join() !== tach.toSorted().join())
    lines.push(`the config says tach ${named.join(' and ')}: remove that, to use ${tach.join(' and ')}`);
  return lines;
}

function noResponseAdvice(cooler: CoolerConfig, fixedRpm: number | undefined): string[] {
  const { remedy } = chipQuirk(String(selectorOf(cooler).chip));
  const cause =
    fixedRpm === undefined
      ? 'the header may be empty, or its fan or pump may have no tachometer wire'
      : `the tachometer of its header stays at ${fixedRpm} RPM: that may be another output's fan, a pump with one ` +
        "speed, or a 3-pin fan on a header in PWM mode (see the firmware's setup)";
  return [cause, ...(remedy ? [remedy] : []), 'if nothing hangs on it, remove it from the config'];
}

/** One cooler's result in a line. */
export function summarizeResult(result: Result): string {
  if (result.state !== 'measured') return `${result.state}: ${result.why}`;
  const { response, reason, cooler } = { reason: undefined, ...result };
  if (!response) return 'no fan follows it, so its header may be empty';
  const floor = floorOf(fillIn(cooler, response).cooler);
  const least = floor > 0 ? `and will run at ${percent(floor)} or more` : 'and turns even at 0 %';
  return `${speedRange(response)}, ${least}${reason ? `, since ${reason}` : ''}`;
}

/** One cooler's result, and what it changes for the daemon. */
export function describeResult(result: Result): string[] {
  const { cooler } = result;
  const titled = (title: string, lines: string[]): string[] => [
    `${cooler.name}: ${title}`,
    ...lines.map((line) => `  ${line}`),
  ];
  if (result.state !== 'measured') return titled(`${result.state}: ${result.why}`, []);
  if (!result.response)
    return titled('controls nothing that can be measured', noResponseAdvice(cooler, result.fixedRpm));

  const { response, reason } = result;
  const on = response.tach.length > 0 ? ` on ${response.tach.join(' and ')}` : '';
  const filled = fillIn(cooler, response);
  // The stored file may know the firmware's speed where this result does not.
  const isMinKnown = !lacksFirmwareRpm(cooler, response);
  const added = filled.added.filter(({ key }) => isMinKnown || key !== 'min').map(({ text }) => text);
  const before = floorOf(cooler);
  const after = floorOf(filled.cooler);
  const was = isMinKnown && before > 0 && before !== after ? ` (min was ${percent(before)})` : '';
  return titled(`${speedRange(response)}${on}`, [
    behaviour(response, reason),
    added.length > 0
      ? `the daemon will use ${added.join(', ')}${was}`
      : 'the config leaves nothing to fill in',
    ...firmwareFloorNote(cooler, response),
    ...advice(cooler, response),
  ]);
}
