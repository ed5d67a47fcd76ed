/** Checking an answer, before it is kept. */
import { andThen, type Awaitable } from '../../support/async.js';
import { hasFields, readWhole } from '../../support/fields.js';
import { isRecord, own, pick, type Values } from '../../support/objects.js';
import { matchesFilter } from '../../support/report/filter.js';
import { pathOf } from '../../support/report/issues.js';
import { show } from '../../support/text.js';
import type { AnyTask } from '../../types/task.js';
import { planOf } from '../config/plan.js';
import { AnswerError } from '../faults/answer-error.js';
import { languageOf } from '../messages.js';
import type { Clause } from '../schema/contract.js';
import { unshared } from '../schema/defaults.js';
import { ErrorList } from '../schema/error-list.js';
import { validateLayer } from '../schema/layers.js';
import { wantsOf } from '../schema/wanted.js';
import { blueprintOf } from './blueprint.js';
import { checker } from './checker.js';
import { toWaitKey } from './wait.js';

export interface CheckedAnswer {
  readonly name: string;
  readonly key: string | undefined;
  readonly id: string | undefined;
  /** Only what the wait declares, so that an answer cannot write over anything else in the context. */
  readonly values: Values;
}

function addressOf(wait: unknown, options: unknown): Omit<CheckedAnswer, 'values'> {
  const { name, wait: plan } = blueprintOf(checker('answer').task('the wait', wait));
  const check = checker(name);
  if (plan?.kind !== 'answer') return check.fail('it takes no answer, since it is no wait from defineWait.');
  const { key, id } = check.object("the answer's options", options, 'option', ['key', 'id']);
  if (plan.key && key === undefined) check.fail('it has a key, so an answer must say which one is meant. Add { key }.');
  if (!plan.key && key !== undefined) check.fail(`it has no key, so an answer for ${show(key)} would never reach it.`);
  return {
    name,
    key: key === undefined ? undefined : toWaitKey(check, "the answer's key", key),
    id: id === undefined ? undefined : check.string("the answer's id", id),
  };
}

/** Throws `AnswerError` for a value that fails the wait's `returns`, and `DefinitionError` for a mistake in the call. */
export function readAnswer(wait: AnyTask, given: unknown = {}, options: unknown = {}): Awaitable<CheckedAnswer> {
  const address = addressOf(wait, options);
  const { blueprint, settings, filters, returnKeys } = planOf(wait);
  const language = languageOf(settings.locale);
  const errors = new ErrorList();
  const refuse = (): never => {
    throw new AnswerError(address.name, errors.toJSON());
  };
  const wanted = wantsOf(wait).returns;
  if (!hasFields(given, wanted)) {
    errors.add('answer', language.notAnObject(typeof given === 'object' ? show(given) : `a ${typeof given}`));
    return refuse();
  }
  const values = unshared(readWhole(given, wanted), () => true) as Values;
  const filter = { isSecret: (key: string) => filters.some((one) => matchesFilter(one, key)) };
  const subject = { values, language, absent: language.required, filter, given: Object.keys(given) };
  const keys = new Set(returnKeys);
  const check = (clause: Clause): Awaitable<void> => {
    const missing = clause.required.filter((key) => own(values, key) === undefined);
    for (const key of missing) errors.add(key, language.required ?? language.missingReturn);
    if (!clause.schema) return;
    return andThen(
      validateLayer(clause, subject, (key) =>
        blueprint.returns.some((other) => other !== clause && other.keys?.includes(key)),
      ),
      ({ value, issues = [] }) => {
        if (!clause.keys && isRecord(value)) for (const key of Object.keys(value)) keys.add(key);
        for (const issue of issues) {
          const key = pathOf(issue).join('.') || 'answer';
          if (!missing.includes(key)) errors.add(key, issue.message);
        }
      },
    );
  };
  const checking = blueprint.returns.reduce<Awaitable<void>>(
    (before, clause) => andThen(before, () => check(clause)),
    undefined,
  );
  return andThen(checking, () => (errors.size > 0 ? refuse() : { ...address, values: pick(values, keys) }));
}
