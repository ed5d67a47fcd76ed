/** What a run waits for, as its row holds it. Only the keys are sealed, so that runs can be listed without them. */
import type { Waiting } from '../../replay/engine.js';
import type { Cipher } from '../keyring.js';

export function writeWaiting(waiting: readonly Waiting[], cipher: Cipher): string | null {
  if (waiting.length === 0) return null;
  return JSON.stringify(
    waiting.map(({ name, key, until }) => ({
      name,
      key: key === undefined ? undefined : cipher.seal(JSON.stringify(key)),
      until: Number.isFinite(until) ? until : undefined,
    })),
  );
}

export const readWaiting = (text: string | null, cipher: Cipher | undefined): Waiting[] =>
  (JSON.parse(text ?? '[]') as Waiting[]).map(({ name, key, until }) => ({
    name,
    key: key && (cipher ? (JSON.parse(cipher.open(key)) as string) : '[ENCRYPTED]'),
    until,
  }));
