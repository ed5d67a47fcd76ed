import type { RefusalName } from '../../types/locale.js';

/** Why a value is refused. Each message follows its key, and none repeats the value, which may be a secret. */
export const REFUSALS: Record<RefusalName, string> = {
  blank: 'must not be blank',
  notNumber: 'must be a number',
  separators: 'is ambiguous: write the number without commas or spaces, and with a point only before decimals',
  fraction: 'must be a whole number',
  unsafeInteger: 'is too large for a number to hold exactly',
  imprecise: 'has more digits than a number can hold',
  notBoolean: 'must be true or false, yes or no, on or off, or 1 or 0',
  notDate: 'must be a date written as YYYY-MM-DD, with or without a time',
  ambiguousDate: 'is ambiguous: write the date as YYYY-MM-DD',
  impossibleDate: 'is no real date or time',
  impreciseDate: 'is more precise than the milliseconds that a date can hold',
  notText: 'must be text',
  notList: 'must be a list',
  notObject: 'must be an object',
  badJson: 'is not valid JSON',
};

/** What a reader gives in place of a value. */
export class Refusal {
  constructor(readonly name: RefusalName) {}
}

/** Turns a value that is not blank into one type. Text comes trimmed. */
export type Reader = (value: unknown) => unknown;
