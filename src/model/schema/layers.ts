/** The schemas of a definition's layers, which share one object. Each answers for its own keys. */
import { andThen, type Awaitable } from '../../support/async.js';
import { EVERY_KEY, hasFields, readWhole } from '../../support/fields.js';
import { isObject, own, put, putAll, type Values } from '../../support/objects.js';
import type { IsSecret } from '../../support/report/filter.js';
import { pathOf } from '../../support/report/issues.js';
import type { Issue, Validation } from '../../types/schema.js';
import type { Language } from '../messages.js';
import type { Clause } from './contract.js';
import { unshared } from './defaults.js';
import { validate } from './validate.js';

/** What is being checked, and how its problems are told. */
export interface Subject {
  readonly values: Values;
  readonly language: Language;
  /** The message for a value that is not there. */
  readonly absent: string | undefined;
  readonly filter: { readonly isSecret: IsSecret };
  /** The keys that the caller gave. A strict schema may refuse these alone, and only if no other layer declares them. */
  readonly given?: readonly string[] | undefined;
}

/** It has no prototype, since a schema would take an inherited `toString` for a value that was given. */
function only(values: Values, isShown: (key: string) => boolean): Values {
  const shown = Object.create(null) as Values;
  for (const key of Object.keys(values)) if (isShown(key)) put(shown, key, values[key]);
  return shown;
}

/** The keys that an issue refuses as unknown, in the words of zod, valibot or ArkType. */
function unknownKeysIn(issue: Issue): readonly string[] {
  const { code, keys, type, expected, path = [] } = issue as Issue & Values;
  if (code === 'unrecognized_keys' && path.length === 0) return keys as string[];
  const isUnknown = code === 'undeclared' || (type === 'strict_object' && expected === 'never');
  return isUnknown && path.length === 1 ? pathOf(issue) : [];
}

/** One layer's verdict. `isAnothers` tells the keys that the other layers declare. */
export function validateLayer(
  { schema, keys, others, arms, hasBuiltInKey }: Clause,
  { values, language, absent, filter, given }: Subject,
  isAnothers: (key: string) => boolean,
): Awaitable<Validation> {
  if (keys && !hasBuiltInKey && (others === 'strip' || others === 'keep'))
    return validate(schema!, values, language, absent, filter);
  const suspects = new Set(given);
  const isStranger = (key: string): boolean => suspects.has(key) && !isAnothers(key);
  const isShown = (key: string): boolean =>
    keys?.includes(key) || (others === 'refuse' ? isStranger(key) : others !== 'check' || !isAnothers(key));
  const attempt = (some: Values): Awaitable<Validation> => validate(schema!, some, language, absent, filter);
  const shown = !keys && others === 'keep' ? values : only(values, isShown);
  if (!keys) return withoutRefused(shown, attempt, isStranger);
  if (!arms || others !== 'refuse') return attempt(shown);
  // The keys of one arm are no fault of another's, unless the caller gave them.
  const views = arms.map((arm) => only(shown, (key) => arm.includes(key) || isStranger(key)));
  return views
    .filter((view) => Object.keys(view).length < Object.keys(shown).length)
    .reduce<Awaitable<Validation>>(
      (before, view) =>
        andThen(before, (first) =>
          first.issues ? andThen(attempt(view), (next) => (next.issues ? first : next)) : first,
        ),
      attempt(shown),
    );
}

/** A strict schema that does not tell its keys says which are not its own only by refusing them. */
function withoutRefused(
  values: Values,
  attempt: (values: Values) => Awaitable<Validation>,
  isStranger: (key: string) => boolean,
): Awaitable<Validation> {
  return andThen(attempt(values), (result) => {
    const refused = result.issues?.flatMap(unknownKeysIn) ?? [];
    const blameless = new Set(refused.filter((key) => Object.hasOwn(values, key) && !isStranger(key)));
    if (blameless.size === 0) return result;
    return withoutRefused(
      only(values, (key) => !blameless.has(key)),
      attempt,
      isStranger,
    );
  });
}

/** What a layer gave, as plain values that belong to this run. */
function outputOf(clause: Clause, value: unknown, name: string): Values {
  if (!hasFields(value, EVERY_KEY)) throw new TypeError(`The input schema of ${name} must give an object.`);
  const output = readWhole(value, EVERY_KEY);
  const shared = clause.sharedDefaults();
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

const isNobodys = (): boolean => false;

/** Of two layers that parse one key, the later wins. One that only lets it through never does. */
export function parseLayers(clauses: readonly Clause[], subject: Subject, name: string): Awaitable<Parsed> {
  if (clauses.length === 1) {
    return andThen(validateLayer(clauses[0]!, subject, isNobodys), ({ value, issues }) =>
      issues ? { input: {}, issues } : { input: outputOf(clauses[0]!, value, name), issues: [] },
    );
  }
  const { values } = subject;
  const outputs: Values[] = [];
  const issues: (readonly Issue[])[] = [];
  const declares = ({ keys, others }: Clause, output: Values | undefined, key: string): boolean =>
    keys?.includes(key) ?? (others === 'keep' && output !== undefined && own(output, key) !== undefined);
  // What a layer declares without telling shows in its output, which a strict layer has to know.
  const isStrict = clauses.some(({ others }) => others === 'refuse');
  const order = isStrict ? clauses.toSorted((one, other) => Number(!!one.keys) - Number(!!other.keys)) : clauses;
  let parsing: Awaitable<void> = undefined;
  for (const clause of order) {
    const keep = (result: Validation): void => {
      const index = clauses.indexOf(clause);
      if (result.issues) issues[index] = result.issues;
      else outputs[index] = outputOf(clause, result.value, name);
    };
    const isAnothers = (key: string): boolean =>
      clauses.some((other, index) => other !== clause && declares(other, outputs[index], key));
    parsing = andThen(parsing, () => andThen(validateLayer(clause, subject, isAnothers), keep));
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
