import type { DemoSide, DemoState } from '../../simulation/demo.js';
import { bar, block, type Style, colourAt, type Line, NARROW, type Panel, type Picture } from './drawing.js';

type Sides = NonNullable<DemoState['sides']>;
type Gauge = readonly [share: number, text: string, style: Style];

const ORDER = ['firmware', 'trippoint'] as const;
const SIDE_COLOURS = { firmware: 'yellow', trippoint: 'green' } as const;
const LABEL_WIDTH = 11;
const TEXT_WIDTH = 9;
const GAP = '  ';
/** The noise scale runs from a quiet room to every fan at full speed. */
const QUIETEST_DBA = 19;
const LOUDEST_DBA = 47;

const loudnessOf = (dba: number): number => (dba - QUIETEST_DBA) / (LOUDEST_DBA - QUIETEST_DBA);
const heat = (celsius: number): Gauge => [(celsius - 20) / 80, `${celsius.toFixed(0)} °C`, colourAt(celsius)];

/** Whether the firmware or trippoint has been quieter since the start. */
export function scoreOf({ firmware, trippoint }: Sides): string {
  const gap = Math.round(firmware.meanDba - trippoint.meanDba);
  if (gap === 0) return 'trippoint is as loud as the firmware';
  return `trippoint is ${Math.abs(gap)} dB ${gap > 0 ? 'quieter' : 'louder'} than the firmware`;
}

/** The same desktop twice, side by side, with the noise of each over time. */
export function desktopPanel({ status, state, history }: Picture, sides: Sides, columns: number): Panel {
  const width = Math.max(Math.floor((columns - LABEL_WIDTH) / 2) - GAP.length, TEXT_WIDTH);
  const both = (label: string, cells: (name: keyof Sides) => Line): Line => [
    [label.padEnd(LABEL_WIDTH)],
    ...ORDER.flatMap((name): Line => [...cells(name), [GAP]]).slice(0, -1),
  ];
  const row = (label: string, gaugeOf: (side: DemoSide, style: Style) => Gauge): Line =>
    both(label, (name) => {
      const [share, text, style] = gaugeOf(sides[name], SIDE_COLOURS[name]);
      return [[`${text} `.padStart(TEXT_WIDTH), 'bold'], ...bar(share, width - TEXT_WIDTH, style)];
    });
  const fan = (at: number, { fans }: DemoSide): Gauge => {
    const { share = 0, rpm = 0 } = fans[at] ?? {};
    return [share, at === 0 && state.fanStalled ? 'blocked' : `${rpm} RPM`, 'cyan'];
  };
  const [firstFan] = status.coolers;
  const why = state.sensorDead ? 'the sensor is dead' : `${firstFan?.name}: ${firstFan?.reason}`;
  const shown = history.slice(-width);
  return {
    about: 'a simulated desktop, twice: no hardware is touched',
    gauges: [
      [[`Load: ${state.load}. `], [columns >= NARROW ? `So far ${scoreOf(sides)}.` : '', 'bold']],
      both('', (name) => [[name.padStart(TEXT_WIDTH - 1).padEnd(width), SIDE_COLOURS[name]]]),
      row('Noise', ({ dba }, style) => [loudnessOf(dba), `${dba.toFixed(0)} dBA`, style]),
      row('Processor', ({ cpuCelsius }) => heat(cpuCelsius)),
      row('  its speed', ({ speedPercent }) => [speedPercent / 100, `${speedPercent.toFixed(0)} %`, 'plain']),
      row('Graphics', ({ gpuCelsius }) => heat(gpuCelsius)),
      ...sides.trippoint.fans.map(({ name }, at) => row(name, (side) => fan(at, side))),
      [[why, 'dim']],
    ],
    plotRows: [10, 7, 5, 4, 3],
    plot: (rows) =>
      Array.from({ length: rows }, (_, at) =>
        both(at === 0 ? `${LOUDEST_DBA} dBA` : at === rows - 1 ? `${QUIETEST_DBA} dBA` : '', (name) => {
          const cells = shown.map((past) =>
            block(loudnessOf(past.sides?.[name].dba ?? 0) * rows - (rows - 1 - at)),
          );
          return [[cells.join('').padEnd(width), SIDE_COLOURS[name]]];
        }),
      ),
  };
}
