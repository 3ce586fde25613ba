/** Makes the user's text safe in an element or in a quoted attribute. */
export const escaped = (text: string): string =>
  text.replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);

export interface Plot {
  readonly title: string;
  readonly seconds: number;
  /** `run` chooses the colour. */
  readonly lines: readonly { readonly run: number; readonly values: Float32Array }[];
  readonly levels?: readonly { readonly value: number; readonly label: string }[];
  /** The range of the y axis. By default it fits the lines. */
  readonly range?: readonly [number, number];
  readonly tall?: boolean;
}

/** The lines are drawn this wide and then stretched. The text is not, so it can be read at any width. */
const WIDTH = 1000;
const MOST_POINTS = 450;
const LABEL_HEIGHT = 13;
const TIME_STEPS = [
  1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200, 86_400, 172_800,
  432_000,
];
const TIME_UNITS = [
  [86_400, 'd'],
  [3600, 'h'],
  [60, 'min'],
  [1, 's'],
] as const;

interface Bucket {
  /** The position on the time axis, from 0 to 1. */
  readonly at: number;
  readonly low: number;
  readonly mean: number;
  readonly high: number;
}

/** Splits the samples at gaps, and downsamples them into buckets that keep the minimum and the maximum. */
function stretchesOf(values: Float32Array): Bucket[][] {
  const size = Math.ceil(values.length / MOST_POINTS);
  const stretches: Bucket[][] = [[]];
  for (let start = 0; start < values.length; start += size) {
    const known = values.subarray(start, start + size).filter(Number.isFinite);
    if (known.length === 0) stretches.push([]);
    else {
      const mean = known.reduce((sum, value) => sum + value) / known.length;
      stretches
        .at(-1)
        ?.push({ at: start / values.length, low: Math.min(...known), mean, high: Math.max(...known) });
    }
  }
  return stretches.filter((stretch) => stretch.length > 0);
}

/** Round values that span the range in about `steps` steps. */
function ticksFor(low: number, high: number, steps: number): number[] {
  const rough = Math.max(high - low, 1) / steps;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * ([1, 2, 2.5, 5].find((factor) => factor * decade >= rough) ?? 10);
  const first = Math.floor(low / step);
  const count = Math.max(Math.ceil(high / step) - first, 1) + 1;
  return Array.from({ length: count }, (_, at) => Number(((first + at) * step).toPrecision(10)));
}

/** A figure of lines over time, as inline SVG. The band around a line shows the minimum and maximum of each bucket. */
export function plotOf({ title, seconds, lines, levels = [], range, tall }: Plot): string {
  const drawn = lines.map(({ run, values }) => ({ run, stretches: stretchesOf(values) }));
  const buckets = drawn.flatMap(({ stretches }) => stretches.flat());
  if (buckets.length === 0) return '';
  const coldest = Math.min(...buckets.map(({ low }) => low));
  const hottest = Math.max(...buckets.map(({ high }) => high));
  const next = levels.find(({ value }) => value > hottest && value < hottest + 15)?.value ?? hottest;
  const ticks = ticksFor(...(range ?? [coldest, next]), tall ? 6 : 4);
  const low = ticks[0] ?? 0;
  const high = ticks.at(-1) ?? 1;
  const height = tall ? 180 : 110;
  const x = (at: number): string => (at * WIDTH).toFixed(1);
  const y = (value: number): number => Math.round(((high - value) / (high - low)) * height * 10) / 10;
  const rule = (value: number, kind: string): string =>
    `<line class="${kind}" x2="100%" y1="${y(value)}" y2="${y(value)}"/>`;

  const svg = ticks.map(
    (tick) => `${rule(tick, 'grid')}<text x="-6" y="${y(tick) + 4}" text-anchor="end">${tick}</text>`,
  );
  const step = TIME_STEPS.find((one) => seconds / one <= 8) ?? seconds;
  const [unitSeconds, unit] = TIME_UNITS.find(([one]) => step >= one) ?? [1, 's'];
  for (let time = 0; time <= seconds; time += step) {
    const place = `x="${((100 * time) / seconds).toFixed(2)}%" y="${height + 17}" text-anchor="middle"`;
    svg.push(
      `<text${time % (2 * step) > 0 ? ' class="minor"' : ''} ${place}>${time / unitSeconds} ${unit}</text>`,
    );
  }
  const marks: string[] = [];
  let labelY = Infinity;
  for (const { value, label } of levels.filter((level) => level.value >= low && level.value <= high)) {
    labelY = Math.min(y(value) - 3, labelY - LABEL_HEIGHT);
    svg.push(rule(value, 'level'));
    marks.push(`<text class="mark" x="100%" y="${labelY}" text-anchor="end">${escaped(label)}</text>`);
  }
  svg.push(`<svg viewBox="0 0 ${WIDTH} ${height}" preserveAspectRatio="none">`);
  const points = (stretch: readonly Bucket[], key: 'low' | 'mean' | 'high'): string =>
    stretch.map((bucket) => `${x(bucket.at)} ${y(bucket[key])}`).join(' ');
  for (const { run, stretches } of drawn) {
    const band = stretches.map(
      (stretch) => `M${points(stretch, 'high')} ${points(stretch.toReversed(), 'low')}Z`,
    );
    const line = stretches.map((stretch) => `M${points(stretch, 'mean')}h0`);
    svg.push(
      `<g class="run r${run}"><path class="band" d="${band.join('')}"/><path class="line" d="${line.join('')}"/></g>`,
    );
  }
  svg.push('</svg>', ...marks);
  const name = escaped(title);
  return `<figure><figcaption>${name}</figcaption><svg width="100%" height="${height}" role="img" aria-label="${name}">${svg.join('')}</svg></figure>`;
}
