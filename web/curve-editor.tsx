import type { VNode } from 'preact';
import { useId, useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { CurveChoice } from '../src/config/edits/view.js';
import { type EditedPoint, MOST_POINTS } from '../src/config/edits/edit.js';
import { clamp } from '../src/util/clamp.js';
import { useDashboard } from './dashboard.js';

type Points = readonly EditedPoint[];

const KEYS: Readonly<Record<string, readonly [celsius: number, percent: number]>> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowDown: [0, -1],
  ArrowUp: [0, 1],
};
const SHIFT_STEPS = 5;

/** Raises points so that the curve never falls. A curve in the config may fall, but an edited curve must not. */
function rising(points: Points): Points {
  let most = 0;
  return points.map(({ celsius, percent }) => ({ celsius, percent: (most = Math.max(most, percent)) }));
}

/** A point stays between its neighbours in temperature, and pushes them along in duty, so the curve never falls. */
function moved(
  points: Points,
  index: number,
  to: EditedPoint,
  { lowest, highest, topPercent }: CurveChoice,
): Points {
  const before = points[index - 1];
  const own = points[index] ?? to;
  const after = points[index + 1];
  const left = Math.min(before ? before.celsius + 1 : lowest, own.celsius);
  const right = Math.max(after ? after.celsius - 1 : highest, own.celsius);
  const celsius = clamp(Math.round(to.celsius), left, right);
  const percent = clamp(Math.round(to.percent), after ? 0 : topPercent, 100);
  return points.map((point, at) => {
    if (at === index) return { celsius, percent };
    return { ...point, percent: (at < index ? Math.min : Math.max)(point.percent, percent) };
  });
}

/** A new point in the middle of the widest segment, and its index in the list. */
function gapIn(points: Points, { lowest }: CurveChoice): { index: number; point: EditedPoint } | undefined {
  const gaps = points.map((to, index) => {
    const from = points[index - 1] ?? { celsius: lowest, percent: to.percent };
    const middle = (key: keyof EditedPoint): number => Math.round((from[key] + to[key]) / 2);
    return {
      index,
      width: to.celsius - from.celsius,
      point: { celsius: middle('celsius'), percent: middle('percent') },
    };
  });
  const [widest] = gaps.sort((a, b) => b.width - a.width);
  return widest && widest.width >= 2 && points.length < MOST_POINTS ? widest : undefined;
}

interface CurveProps {
  zone: string;
  choice: CurveChoice;
  /** The zone's temperature now. */
  celsius: number | null;
  /** None of the zone's coolers goes below this, whatever the curve says. */
  floorPercent: number;
}

export function CurveEditor({ zone, choice, celsius, floorPercent }: CurveProps): VNode {
  const { draft } = useDashboard();
  const area = useRef<HTMLDivElement>(null);
  const help = useId();
  const [chosen, setChosen] = useState(0);
  const [refocus, setRefocus] = useState(0);
  const target = { set: 'curve', zone } as const;
  const edited = draft.find(target)?.points;
  const points = edited ?? choice.points;
  const { lowest, highest } = choice;
  const xOf = (temp: number): number => ((temp - lowest) / (highest - lowest)) * 100;
  const lineOf = (all: Points): string =>
    `M0 ${100 - (all[0]?.percent ?? 0)}${all.map((one) => `L${xOf(one.celsius)} ${100 - one.percent}`).join('')}H100`;
  const ticks = Array.from({ length: 30 }, (_, at) => at * 10).filter(
    (tick) => tick >= lowest && tick <= highest,
  );
  const gap = gapIn(points, choice);
  // The last point cannot be removed, since it sets the curve's highest duty.
  const removable = (index: number): boolean => index < points.length - 1;

  useLayoutEffect(
    () => void (refocus > 0 && area.current?.querySelectorAll('button')[chosen]?.focus()),
    [refocus],
  );

  function put(next: Points, focus?: number): void {
    if (JSON.stringify(next) === JSON.stringify(choice.points)) draft.remove(target);
    else draft.put({ ...target, points: rising(next) });
    if (focus === undefined) return;
    setChosen(focus);
    setRefocus(refocus + 1);
  }
  const remove = (index: number): void => void (removable(index) && put(points.toSpliced(index, 1), index));

  function drag(event: PointerEvent, index: number): void {
    const box = area.current?.getBoundingClientRect();
    if (!box || !(event.currentTarget as Element).hasPointerCapture(event.pointerId)) return;
    const to = {
      celsius: lowest + ((event.clientX - box.left) / box.width) * (highest - lowest),
      percent: ((box.bottom - event.clientY) / box.height) * 100,
    };
    put(moved(points, index, to, choice));
  }
  function press(event: KeyboardEvent, index: number, point: EditedPoint): void {
    if (event.key === 'Delete') return remove(index);
    const step = KEYS[event.key];
    if (!step) return;
    event.preventDefault();
    const size = event.shiftKey ? SHIFT_STEPS : 1;
    put(
      moved(
        points,
        index,
        { celsius: point.celsius + step[0] * size, percent: point.percent + step[1] * size },
        choice,
      ),
    );
  }

  return (
    <>
      <div class="curve" ref={area}>
        <svg viewBox="0 0 100 100" preserveAspectRatio="none" aria-hidden="true">
          <path
            class="grid"
            d={`M0 0H100M0 50H100M0 100H100${ticks.map((tick) => `M${xOf(tick)} 0V100`).join('')}`}
          />
          <path class="floor" d={`M0 100V${100 - floorPercent}H100V100Z`} />
          <path class="area" d={`${lineOf(points)}V100H0Z`} />
          {edited && <path class="written" d={lineOf(choice.points)} />}
          {celsius !== null && <path class="now" d={`M${clamp(xOf(celsius), 0, 100)} 0V100`} />}
          <path class="line" d={lineOf(points)} />
        </svg>
        {ticks.map((tick) => (
          <small key={tick} class="x" style={{ left: `${xOf(tick)}%` }} aria-hidden="true">
            {tick}°
          </small>
        ))}
        {[0, 50, 100].map((tick) => (
          <small key={tick} class="y" style={{ bottom: `${tick}%` }} aria-hidden="true">
            {tick} %
          </small>
        ))}
        {points.map((point, index) => (
          <button
            key={index}
            type="button"
            role="slider"
            class={index === chosen ? 'chosen' : ''}
            aria-label={`Point ${index + 1}`}
            aria-describedby={help}
            aria-valuenow={point.percent}
            aria-valuetext={`${point.percent} % at ${point.celsius} °C`}
            style={{ left: `${xOf(point.celsius)}%`, bottom: `${point.percent}%` }}
            onFocus={() => setChosen(index)}
            onPointerDown={(event) => {
              event.currentTarget.setPointerCapture(event.pointerId);
              setChosen(index);
            }}
            onPointerMove={(event) => drag(event, index)}
            onKeyDown={(event) => press(event, index, point)}
          />
        ))}
      </div>
      <div class="buttons">
        <b class="point">{points[chosen] && `${points[chosen].percent} % at ${points[chosen].celsius} °C`}</b>
        <button
          type="button"
          disabled={!gap}
          onClick={() => gap && put(points.toSpliced(gap.index, 0, gap.point), gap.index)}
        >
          Add point
        </button>
        <button type="button" disabled={!removable(chosen)} onClick={() => remove(chosen)}>
          Remove point
        </button>
        <button type="button" disabled={!edited} onClick={() => put(choice.points, 0)}>
          Reset
        </button>
      </div>
      <p id={help} class="quiet">
        Drag a point, or move it with the arrow keys; Shift takes larger steps. The curve holds in every
        profile.{floorPercent > 0 && ` Its fans never go below ${floorPercent} %.`}
      </p>
    </>
  );
}
