import { useState } from 'preact/hooks';
import { type Edit, type EditTarget, keyOf } from '../src/config/edits/edit.js';

/** A change that is not saved yet. Without an edit, it goes back to what the config says. */
export interface Change {
  readonly target: EditTarget;
  readonly edit: Edit | undefined;
}

export interface Draft {
  /** The latest last. */
  readonly changes: readonly Change[];
  /** The saved edits with those changes. */
  readonly edits: readonly Edit[];
  readonly find: <Set extends Edit['set']>(
    target: EditTarget & { set: Set },
  ) => Extract<Edit, { set: Set }> | undefined;
  readonly put: (edit: Edit) => void;
  readonly remove: (target: EditTarget) => void;
  /** Forgets these changes, and keeps any that were made since. */
  readonly forget: (changes: readonly Change[]) => void;
}

/** The server may give the keys in another order. */
const canonical = (edit: Edit | undefined): string =>
  JSON.stringify(Object.entries(edit ?? {}).sort(([a], [b]) => a.localeCompare(b)));

export const isSameEdit = (a: Edit | undefined, b: Edit | undefined): boolean =>
  canonical(a) === canonical(b);

/** Only the changes are held, so what is saved elsewhere meanwhile is neither hidden nor overwritten. */
export function useDraft(saved: readonly Edit[]): Draft {
  const [made, setMade] = useState<readonly Change[]>([]);
  const byKey = new Map(saved.map((edit) => [keyOf(edit), edit]));
  const differs = ({ target, edit }: Change): boolean =>
    !isSameEdit(
      edit,
      saved.find((one) => keyOf(one) === keyOf(target)),
    );
  const changes = made.filter(differs);
  for (const { target, edit } of changes) {
    // Of two limits that conflict the later one holds, so one that has changed goes last.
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
