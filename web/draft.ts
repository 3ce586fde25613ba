import { useState } from 'preact/hooks';
import { type Edit, type EditTarget, keyOf } from '../src/config/edits/edit.js';

/** A change that is not saved yet. If it has no edit, its target goes back to the config's value. */
export interface DraftChange {
  readonly target: EditTarget;
  readonly edit: Edit | undefined;
}

export interface Draft {
  /** In the order in which they were made. */
  readonly changes: readonly DraftChange[];
  /** The saved edits with those changes. */
  readonly edits: readonly Edit[];
  readonly find: <Set extends Edit['set']>(
    target: EditTarget & { set: Set },
  ) => Extract<Edit, { set: Set }> | undefined;
  readonly put: (edit: Edit) => void;
  readonly remove: (target: EditTarget) => void;
  /** Forgets these changes, and keeps any that were made since. */
  readonly forget: (changes: readonly DraftChange[]) => void;
}

/** The server may give the keys in another order. */
const canonical = (edit: Edit | undefined): string =>
  JSON.stringify(Object.entries(edit ?? {}).sort(([a], [b]) => a.localeCompare(b)));

export const isSameEdit = (a: Edit | undefined, b: Edit | undefined): boolean =>
  canonical(a) === canonical(b);

/** The draft stores only its changes, so edits that another client saves meanwhile are neither hidden nor overwritten. */
export function useDraft(saved: readonly Edit[]): Draft {
  const [made, setMade] = useState<readonly DraftChange[]>([]);
  const byKey = new Map(saved.map((edit) => [keyOf(edit), edit]));
  const differs = ({ target, edit }: DraftChange): boolean =>
    !isSameEdit(
      edit,
      saved.find((one) => keyOf(one) === keyOf(target)),
    );
  const changes = made.filter(differs);
  for (const { target, edit } of changes) {
    // Of two conflicting limits the later one wins, so a changed limit moves to the end of the list.
    if (!edit || edit.set === 'limit') byKey.delete(keyOf(target));
    if (edit) byKey.set(keyOf(target), edit);
  }
  const change = (target: EditTarget, edit?: Edit): void =>
    setMade((old) =>
      [...old.filter((one) => keyOf(one.target) !== keyOf(target)), { target, edit }].filter(differs),
    );
  return {
    changes,
    edits: [...byKey.values()],
    find: <Set extends Edit['set']>(target: EditTarget & { set: Set }) =>
      byKey.get(keyOf(target)) as Extract<Edit, { set: Set }> | undefined,
    put: (edit) => change(edit, edit),
    remove: (target) => change(target),
    forget: (gone) => setMade((old) => old.filter((one) => !gone.includes(one))),
  };
}
