import type * as z from 'zod/v4';

/** The reasons for which `coerce` or `present` refuses a value. */
export type RefusalName =
  | 'blank'
  | 'notNumber'
  | 'separators'
  | 'fraction'
  | 'unsafeInteger'
  | 'imprecise'
  | 'notBoolean'
  | 'notDate'
  | 'ambiguousDate'
  | 'impossibleDate'
  | 'impreciseDate'
  | 'notText'
  | 'notList'
  | 'notObject'
  | 'badJson';

/** The library's own messages. */
export interface Messages {
  /** The reason for bad input, missing returns and `run.errors`. */
  invalid: string;
  /** The reason of a skip or failure that gives none. */
  unspecified: string;
  /** Follows the key of an absent input. */
  required: string;
  /** Follows the key of an absent return. */
  missingReturn: string;
  /** Follows the key of a return that was only found in the context, under `strictReturns`. */
  unwrittenReturn: string;
  cancelled: string;
  timedOut(ms: number): string;
  /** The reason when a loop reaches its `max`. */
  outOfRounds(max: number): string;
  /** Follows the word `input` when the input is no object. */
  notAnObject(received: string): string;
  /** Why `coerce` or `present` refuses a value. Each follows the key. */
  refusals: Partial<Record<RefusalName, string>>;
}

/**
 * The name of one of zod's locales (`'de'`, `'pt-BR'`), or such a locale with messages of your own.
 * @example { ...z.locales.de(), messages: { required: 'fehlt' } }
 */
export type Locale = string | { localeError?: z.core.$ZodErrorMap; messages?: Partial<Messages> };
