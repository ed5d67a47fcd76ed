import { zodLocales } from '#platform';
import type * as z from 'zod/v4';
import type { Locale, Messages } from '../types/locale.js';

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
  unwrittenReturn: 'must be set in the context by this run',
  cancelled: 'Cancelled',
  timedOut: (ms) => `Timed out after ${ms} ms`,
  outOfRounds: (max) => `Not done after ${max} ${max === 1 ? 'round' : 'rounds'}`,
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
