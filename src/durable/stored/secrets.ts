import { isObject } from '../../support/objects.js';

type NoteKey = (key: string) => void;

/** The keys of a stored Map, which are not keys of its JSON. */
export function noteMapKeys(encoded: object, note: NoteKey): void {
  const { $: type, v: pairs } = encoded as { $?: unknown; v?: unknown };
  if (type !== 'map' || !Array.isArray(pairs)) return;
  for (const pair of pairs as unknown[][]) if (typeof pair?.[0] === 'string') note(pair[0]);
}

/** Every key in a record that is not packed. */
export function noteKeys(record: object, note: NoteKey): void {
  noteMapKeys(record, note);
  if (!Array.isArray(record)) Object.keys(record).forEach(note);
  for (const member of Object.values(record)) if (isObject(member)) noteKeys(member, note);
}

/** Whoever reads a record may not have the definitions, and so their filters. Records therefore list the keys to hide. */
export class Secrets {
  readonly #seen = new Set<string>();
  readonly #listed = new Set<string>();
  #unchecked: string[] = [];

  readonly note = (key: string): void => {
    if (this.#seen.has(key)) return;
    this.#seen.add(key);
    this.#unchecked.push(key);
  };

  /** A run has joined with a filter of its own, which holds for all that was stored before it too. */
  checkAgain(): void {
    this.#unchecked = [...this.#seen];
  }

  addListed(keys: readonly string[] | undefined): void {
    for (const key of keys ?? []) this.#listed.add(key);
  }

  /** Those that have not been listed yet. */
  take(isSecret: (key: string) => boolean): string[] {
    const found = this.#unchecked.splice(0).filter((key) => !this.#listed.has(key) && isSecret(key));
    this.addListed(found);
    return found;
  }
}
