/** The schemas of a definition's layers, which share one object. Each answers for its own keys. */
import { andThen, type Awaitable } from '../../support/async.js';
import { EVERY_KEY, hasFields, readWhole } from '../../support/fields.js';
import { isObject, isPlain, own, put, putAll, type Values } from '../../support/objects.js';
import type { IsSecret } from '../../support/report/filter.js';
import type { Issue, Schema, Validation } from '../../types/schema.js';
import type { Language } from '../messages.js';
import type { Clause } from './contract.js';
import { dataIn, unshared } from './defaults.js';
import { validate } from './validate.js';
import { vendorOf } from './vendors/vendors.js';

/** What is being checked, and how its problems are told. */
export interface Subject {
  readonly values: Values;
  readonly language: Language;
  /** The message for a value that is not there. */
  readonly absent: string | undefined;
  readonly filter: { readonly isSecret: IsSecret };
  /** The keys that a strict schema may refuse, if no layer declares them. */
  strangers(): readonly string[];
}

/** It has no prototype, since a schema would take an inherited `toString` for a value that was given. */
function only(values: Values, isShown: (key: string) => boolean): Values {
  const shown = Object.create(null) as Values;
  for (const key of Object.keys(values)) if (isShown(key)) put(shown, key, values[key]);
  return shown;
}

const isInherited = (key: string): boolean => key in Object.prototype;

/** The keys that an issue refuses as unknown, in the words of zod, valibot or ArkType. */
function unknownKeysIn(issue: Issue): readonly string[] {
  const { code, keys, type, expected, path = [] } = issue as Issue & Values;
  if (code === 'unrecognized_keys' && path.length === 0) return keys as string[];
  const isUnknown = code === 'undeclared' || (type === 'strict_object' && expected === 'never');
  return isUnknown && path.length === 1 ? (path as string[]) : [];
}

/** One layer's verdict. `isDeclared` tells the keys that the layers declare between them. */
export function validateLayer(
  clause: Clause,
  subject: Subject,
  isDeclared: (key: string) => boolean,
): Awaitable<Validation> {
  const { schema, keys, others } = clause;
  const { values, language, absent, filter } = subject;
  const isStranger = (key: string, strangers: Set<string>): boolean => strangers.has(key) && !isDeclared(key);
  let shown = values;
  if (others === 'refuse') {
    const strangers = new Set(subject.strangers());
    shown = only(values, (key) => keys!.includes(key) || isStranger(key, strangers));
  } else if (others === 'check') shown = only(values, (key) => keys?.includes(key) || !isDeclared(key));
  else if (keys?.some(isInherited)) shown = only(values, () => true);
  const attempt = (some: Values): Awaitable<Validation> => validate(schema!, some, language, absent, filter);
  if (keys) return attempt(shown);
  // A strict schema that does not tell its keys says which are not its own only by refusing them.
  const narrowed = (some: Values): Awaitable<Validation> =>
    andThen(attempt(some), (result) => {
      const strangers = new Set(result.issues && subject.strangers());
      const blameless = (result.issues ?? [])
        .flatMap(unknownKeysIn)
        .filter((key) => Object.hasOwn(some, key) && !isStranger(key, strangers));
      return blameless.length > 0 ? narrowed(only(some, (key) => !blameless.includes(key))) : result;
    });
  return narrowed(shown);
}

const sharedDefaults = new WeakMap<Schema, Set<unknown>>();

function sharedDefaultsOf(schema: Schema): Set<unknown> {
  let shared = sharedDefaults.get(schema);
  if (shared) return shared;
  try {
    shared = dataIn(vendorOf(schema).sharedDefaultsOf?.(schema) ?? []);
  } catch {
    // A default that throws fails the parses that need it, and no others.
    shared = new Set();
  }
  sharedDefaults.set(schema, shared);
  return shared;
}

/** What a layer gave, as plain values that belong to this run. */
function outputOf({ schema }: Clause, value: unknown, name: string): Values {
  if (!hasFields(value, EVERY_KEY)) throw new TypeError(`The input schema of ${name} must give an object.`);
  const output = isPlain(value) ? value : readWhole(value, EVERY_KEY);
  const shared = sharedDefaultsOf(schema!);
  if (shared.size === 0) return output;
  const fresh = unshared(Object.values(output), (part) => shared.has(part)) as unknown[];
  return Object.fromEntries(Object.keys(output).map((key, index) => [key, fresh[index]]));
}

/** Whether a layer merely let the key through. ArkType may copy an object as it does so. */
function isPassedThrough({ keys, others }: Clause, key: string, value: unknown, values: Values): boolean {
  if (others === 'strip' || keys?.includes(key) || !Object.hasOwn(values, key)) return false;
  return Object.is(value, values[key]) || (keys !== undefined && isObject(value) && isObject(values[key]));
}

/** The input is wrapped, since it may have a key called `then`. */
export interface Parsed {
  readonly input: Values;
  readonly issues: readonly Issue[];
}

/** Of two layers that parse one key, the later wins. One that only lets it through never does. */
export function parseLayers(clauses: readonly Clause[], subject: Subject, name: string): Awaitable<Parsed> {
  const { values } = subject;
  const outputs: Values[] = [];
  const issues: (readonly Issue[])[] = [];
  const isDeclared = (key: string): boolean =>
    clauses.some((clause, index) => {
      const output = outputs[index];
      return (
        clause.keys?.includes(key) ??
        (clause.others === 'keep' && output !== undefined && own(output, key) !== undefined)
      );
    });
  // What a layer declares without telling shows in its output, which a strict layer has to know.
  const isStrict = clauses.length > 1 && clauses.some(({ others }) => others === 'refuse');
  const order = isStrict ? clauses.toSorted((one, other) => Number(!!one.keys) - Number(!!other.keys)) : clauses;
  let parsing: Awaitable<void> = undefined;
  for (const clause of order) {
    const keep = (result: Validation): void => {
      const index = clauses.indexOf(clause);
      if (result.issues) issues[index] = result.issues;
      else outputs[index] = outputOf(clause, result.value, name);
    };
    parsing = andThen(parsing, () => andThen(validateLayer(clause, subject, isDeclared), keep));
  }
  return andThen(parsing, () => {
    const input: Values = {};
    outputs.forEach((output, index) => {
      if (index === 0) return putAll(input, output);
      for (const [key, value] of Object.entries(output)) {
        if (!Object.hasOwn(input, key) || !isPassedThrough(clauses[index]!, key, value, values)) put(input, key, value);
      }
    });
    return { input, issues: issues.length > 0 ? issues.flat() : [] };
  });
}
