import type { CoolingDevice } from '../core/cooling-device.js';
import { ThermalError } from '../core/errors.js';
import { attribute, directory, type Entries, fixed, type Table, THERMAL_DEVICE } from './nodes.js';
import { leadingInteger } from './parse.js';
import { PAGE_BYTES } from './tree.js';

const COLUMN_BYTES = 9;

/** No file can hold more than a page, so there is no need to list states past that. */
const statesOf = (device: CoolingDevice): number[] =>
  Array.from({ length: Math.min(device.maxState + 1, PAGE_BYTES) }, (_, state) => state);

function timeInState(device: CoolingDevice): string {
  const lines = statesOf(device).map(
    (state) => `state${state}\t${Math.floor(device.statistics.timeInMs(state))}`,
  );
  const text = lines.join('\n');
  return text.length < PAGE_BYTES ? text : text.slice(0, text.lastIndexOf('\n', PAGE_BYTES - 1));
}

function transitionTable(device: CoolingDevice): string {
  if ((device.maxState + 2) ** 2 * COLUMN_BYTES >= PAGE_BYTES)
    throw new ThermalError('EFBIG', `a table of ${device.maxState + 1} states does not fit in a page`);
  const states = statesOf(device);
  const name = (state: number): string => `state${String(state).padStart(2)}`;
  const row = (from: number): string =>
    states.map((to) => `${String(device.statistics.moves(from, to)).padStart(COLUMN_BYTES - 1)} `).join('');
  return [
    ' From  :    To',
    `       : ${states.map((state) => `${name(state)}  `).join('')}`,
    ...states.map((from) => `${name(from)}:${row(from)}`),
  ].join('\n');
}

const STATS: Table<CoolingDevice> = {
  reset: (device) => attribute(device, undefined, () => device.statistics.reset()),
  time_in_state_ms: (device) => attribute(device, () => timeInState(device)),
  total_trans: (device) => attribute(device, () => device.statistics.total),
  trans_table: (device) => attribute(device, () => transitionTable(device)),
};

const DEVICE: Table<CoolingDevice> = {
  type: (device) => attribute(device, () => device.type),
  // Linux reads max_state only once, so this read never fails there. If the callback fails, the last value is shown.
  max_state: (device) =>
    attribute(device, async () => {
      await device.readMaxState().catch((error: unknown) => device.report('getMaxState', error));
      return device.maxState;
    }),
  cur_state: (device) =>
    attribute(
      device,
      () => device.getState(),
      (text) => device.setState(leadingInteger(text)),
    ),
  stats: (device) => directory(fixed(device, STATS)),
  ...THERMAL_DEVICE,
};

/** What `cooling_deviceN` holds, apart from its hwmon device. */
export function deviceEntries(device: CoolingDevice): Entries[] {
  return [fixed(device, DEVICE)];
}
