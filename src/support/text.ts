import { isObject, tagOf } from './objects.js';

/** A short description of any value, for an error message. */
export function show(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'function') return value.name ? `the function ${value.name}` : 'a function';
  if (Array.isArray(value)) return 'an array';
  if (!isObject(value)) return String(value);
  const kind = tagOf(value);
  return kind === 'Object' ? 'an object' : `an instance of ${kind}`;
}

function distance(from: string, to: string): number {
  let row = Array.from({ length: to.length + 1 }, (_, index) => index);
  for (const [line, letter] of [...from].entries()) {
    const next = [line + 1];
    for (let column = 1; column <= to.length; column++) {
      next.push(
        Math.min(row[column]! + 1, next[column - 1]! + 1, row[column - 1]! + Number(letter !== to[column - 1])),
      );
    }
    row = next;
  }
  return row[to.length]!;
}

/** `unknown callback "onFailure". Did you mean "onFailed"?`, or the valid choices when none is close. */
export function unknownName(kind: string, name: unknown, choices: readonly string[]): string {
  const typed = typeof name === 'string' ? name.toLowerCase() : '';
  let closest: string | undefined;
  let best = Math.max(2, typed.length / 2);
  for (const choice of choices) {
    const edits =
      typed.length > 2 && choice.toLowerCase().startsWith(typed) ? 1 : distance(typed, choice.toLowerCase());
    if (edits < best) [closest, best] = [choice, edits];
  }
  const fix = closest ? `Did you mean "${closest}"?` : `Use one of: ${choices.join(', ') || '(none)'}.`;
  return `unknown ${kind} ${show(name)}. ${fix}`;
}
