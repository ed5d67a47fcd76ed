/** What a caller sends to a run: its input, and answers. */
import type { Values } from '../../support/objects.js';
import { decodeValues, encodeValues } from './codec.js';
import { read, write, type EncodedValues } from './format.js';
import { DEFAULT_MAX_BYTES } from './size.js';

function encodeWhole(values: Values, subject: string, name: string, maxBytes: number): EncodedValues {
  const problems: string[] = [];
  const encoded = encodeValues(values, name, problems, maxBytes);
  if (problems.length > 0) throw new TypeError(`${subject}: ${problems.join('. ')}.`);
  return encoded;
}

/** `subject` is the task's name, for the error that names each key which cannot be stored. */
export const encodeInput = (input: Values, subject: string, maxBytes = DEFAULT_MAX_BYTES): EncodedValues =>
  encodeWhole(input, subject, 'input', maxBytes);

export const writeAnswer = (answer: Values, subject: string, maxBytes = DEFAULT_MAX_BYTES): string =>
  write({ answer: encodeWhole(answer, subject, 'answer', maxBytes) });

export const readAnswer = (text: string): Values => decodeValues(read<{ answer: EncodedValues }>(text).answer);
