import { zodLocales } from '#platform';
import type * as z from 'zod';
import type { RefusalName } from '../kit/coerce/refusal.js';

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
  cancelled: string;
  timedOut(ms: number): string;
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

export interface Language extends Omit<Messages, 'required'> {
  /** Absent where zod's translated message is better than our English one. */
  required: string | undefined;
  localeError?: z.core.$ZodErrorMap;
}

const ENGLISH: Language = {
  invalid: 'Invalid',
  unspecified: 'Unspecified',
  required: 'is required',
  missingReturn: 'must be set in the context',
  cancelled: 'Cancelled',
  timedOut: (ms) => `Timed out after ${ms} ms`,
  notAnObject: (received) => `expected an object, received ${received}`,
  refusals: {},
};

const byName: Record<string, Language> = {};

/** Tries `pt-BR`, then `pt`. An unknown name gives English, since names often come from a request header. */
function named(name: string): Language {
  const [language = '', region = ''] = name.toLowerCase().split(/[-_,;]/);
  const locales = zodLocales();
  const key = [language + region.toUpperCase(), language].find((key) => Object.hasOwn(locales, key)) ?? 'en';
  const locale = (): object | undefined => (locales[key] as (() => object) | undefined)?.();
  return (byName[key] ??= languageOf({ ...locale(), messages: key === 'en' ? { required: ENGLISH.required } : {} }));
}

export function languageOf(locale: Locale | undefined): Language {
  if (locale === undefined) return ENGLISH;
  if (typeof locale === 'string') return named(locale);
  const { localeError, messages = {} } = locale;
  const given = Object.fromEntries(Object.entries(messages).filter(([, message]) => message !== undefined));
  return { ...ENGLISH, ...(localeError && { localeError, required: undefined }), ...given };
}

export const MESSAGE_TYPES: Record<string, string> = Object.fromEntries(
  Object.entries(ENGLISH).map(([name, message]) => [name, typeof message]),
);
