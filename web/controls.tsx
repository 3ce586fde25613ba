import type { ComponentChildren, VNode } from 'preact';
import { useId, useLayoutEffect, useRef } from 'preact/hooks';

export type Tone = 'good' | 'calm' | 'note' | 'warn' | 'bad';

export const Badge = ({ tone, children }: { tone: Tone; children: ComponentChildren }): VNode => (
  <span class={`badge ${tone}`}>{children}</span>
);

interface CardProps {
  title: string;
  /** Shown at the right end of the title's line. */
  beside?: ComponentChildren;
  children: ComponentChildren;
}

export function Card({ title, beside, children }: CardProps): VNode {
  const id = useId();
  return (
    <section class="card" aria-labelledby={id}>
      <header>
        <h3 id={id}>{title}</h3>
        {beside}
      </header>
      {children}
    </section>
  );
}

interface ChoiceProps<Value> {
  label: string;
  value: Value;
  options: readonly (readonly [value: Value, text: string])[];
  choose: (value: Value) => unknown;
}

/** A group of buttons and not a <select>, in which the arrow keys would apply each option that they pass. */
export function Choice<Value extends string | number>({
  label,
  value,
  options,
  choose,
}: ChoiceProps<Value>): VNode {
  return (
    <div class="choice" role="group" aria-label={label}>
      {options.map(([option, text]) => (
        <button key={option} type="button" aria-pressed={option === value} onClick={() => choose(option)}>
          {text}
        </button>
      ))}
    </div>
  );
}

interface SwitchProps {
  on: boolean;
  turn: (on: boolean) => unknown;
  children: ComponentChildren;
}

export const Switch = ({ on, turn, children }: SwitchProps): VNode => (
  <button type="button" class="switch" role="switch" aria-checked={on} onClick={() => turn(!on)}>
    <i />
    {children}
  </button>
);

export const wholeNumbers = (lowest: number, highest: number): number[] =>
  Array.from({ length: highest - lowest + 1 }, (_, step) => lowest + step);

interface SliderProps {
  label: string;
  /** The values that can be chosen, in ascending order. */
  stops: readonly number[];
  value: number;
  format: (value: number) => string;
  move: (value: number) => void;
  hint?: ComponentChildren;
}

/** A native range input, which handles the mouse, touch and the keyboard. */
export function Slider({ label, stops, value, format, move, hint }: SliderProps): VNode {
  const id = useId();
  const first = stops[0] ?? 0;
  const last = stops.at(-1) ?? 0;
  const distances = stops.map((stop) => Math.abs(stop - value));
  const index = distances.indexOf(Math.min(...distances));
  return (
    <div class="slider">
      <label for={id}>{label}</label>
      <b aria-hidden="true">{format(value)}</b>
      <input
        id={id}
        type="range"
        min={first}
        max={first + stops.length - 1}
        value={first + index}
        aria-valuetext={format(value)}
        style={{ '--share': index / Math.max(stops.length - 1, 1) }}
        onInput={({ currentTarget }) => move(stops[currentTarget.valueAsNumber - first] ?? value)}
      />
      <small aria-hidden="true">{format(first)}</small>
      <small aria-hidden="true">{format(last)}</small>
      {hint && <p class="quiet">{hint}</p>}
    </div>
  );
}

interface DialogProps {
  title: string;
  /** The text of the button that submits it. */
  action: string;
  submit: () => unknown;
  closed: () => void;
  children: ComponentChildren;
}

/** A native modal dialog, which traps the focus, closes on Escape and then restores the focus. */
export function Dialog({ title, action, submit, closed, children }: DialogProps): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const id = useId();
  useLayoutEffect(() => {
    const element = dialog.current;
    element?.showModal();
    return () => element?.close();
  }, []);
  return (
    <dialog ref={dialog} aria-labelledby={id} onCancel={closed}>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          submit();
        }}
      >
        <h2 id={id}>{title}</h2>
        {children}
        <footer>
          <button type="button" onClick={closed}>
            Cancel
          </button>
          <button class="primary">{action}</button>
        </footer>
      </form>
    </dialog>
  );
}
