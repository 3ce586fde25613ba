import type { ComponentChildren, VNode } from 'preact';
import { useId, useLayoutEffect, useRef } from 'preact/hooks';

export type Tone = 'good' | 'calm' | 'note' | 'warn' | 'bad';

export const Badge = ({ tone, children }: { tone: Tone; children: ComponentChildren }): VNode => (
  <span class={`badge ${tone}`}>{children}</span>
);

export function Card({ title, children }: { title: string; children: ComponentChildren }): VNode {
  const id = useId();
  return (
    <section class="card" aria-labelledby={id}>
      <h2 id={id}>{title}</h2>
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

/** Buttons, since arrow keys in a list would put each option that they pass into force. */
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

interface DialogProps {
  title: string;
  /** The text of the button that submits it. */
  action: string;
  /** Says whether the dialog has done its job. */
  submit: () => Promise<boolean>;
  closed: () => void;
  children: ComponentChildren;
}

/** The browser's own dialog keeps the focus inside, closes at Escape and gives the focus back. */
export function Dialog({ title, action, submit, closed, children }: DialogProps): VNode {
  const [dialog, id] = [useRef<HTMLDialogElement>(null), useId()];
  const close = (): void => dialog.current?.close();
  useLayoutEffect(() => dialog.current?.showModal(), []);
  return (
    <dialog ref={dialog} aria-labelledby={id} onClose={closed}>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          void submit().then((done) => done && close());
        }}
      >
        <h2 id={id}>{title}</h2>
        {children}
        <footer>
          <button type="button" onClick={close}>
            Cancel
          </button>
          <button class="primary">{action}</button>
        </footer>
      </form>
    </dialog>
  );
}
