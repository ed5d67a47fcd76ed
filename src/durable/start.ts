/** From what a caller gives to the record that a run begins with. */
import { isDate } from 'node:util/types';
import { nanoid } from '#platform';
import { checker, type Checker } from '../model/definition/checker.js';
import { readCallInput } from '../runtime/contract/given.js';
import type { AnyTask } from '../types/task.js';
import { limitOf, MOST_BYTES, type Access } from './access.js';
import type { Queryable } from './engine/postgres/session.js';
import { joinTransaction, startRun } from './engine/store/start.js';
import { decodeValues } from './stored/codec.js';
import type { EncodedValues, StoredStart } from './stored/format.js';
import { stepsOf } from './stored/shape.js';
import { encodeInput } from './stored/start.js';
import type { StartOptions } from './types.js';

const OPTIONS = ['id', 'correlationId', 'dryRun', 'locale', 'delay', 'transaction'];

/** Postgres refuses a NUL, and would store half of a pair as another character. */
export function checkName(check: Checker, name: string, value: unknown): string {
  const text = check.string(name, value);
  return /[\0\p{Cs}]/u.test(text) ? check.fail(`${name} must not hold a NUL or half of a surrogate pair.`) : text;
}

export function inputOf(task: AnyTask, input: unknown, maxBytes: number): EncodedValues {
  const { context, problem } = readCallInput(task, input);
  if (problem) checker(task.name).fail(`the input of a durable run must be an object, not ${problem}.`);
  return encodeInput(context, task.name, maxBytes);
}

export function startOf(task: AnyTask, input: EncodedValues, id: string, options: StartOptions = {}): StoredStart {
  const check = checker(task.name);
  const { correlationId = id, dryRun = false, locale } = options;
  return {
    ...{ task: task.name, input, chainId: nanoid(), steps: stepsOf(task) },
    correlationId: check.string('correlationId', correlationId),
    dryRun: check.boolean('dryRun', dryRun),
    locale: locale === undefined ? undefined : check.string('locale', locale),
  };
}

function timeOf(check: Checker, delay: unknown): number | undefined {
  if (delay === undefined) return undefined;
  const time = isDate(delay) ? delay.getTime() : typeof delay === 'number' && delay >= 0 ? Date.now() + delay : NaN;
  return time <= 8.64e15 ? Math.ceil(time) : check.expected('delay', 'milliseconds, 0 or more, or a valid Date', delay);
}

/** Stores the run, and gives its id. */
export async function start(access: Access, task: AnyTask, input: unknown, options: StartOptions): Promise<string> {
  const { store, version, local } = access;
  const check = checker(checker('start').task('the first argument', task).name);
  check.object('the options', options, 'option', OPTIONS);
  if (local && !local.tasks.includes(task))
    check.fail("it is not among the worker's tasks. Add it to startWorker({ tasks }).");
  const id = checkName(check, 'id', options.id ?? nanoid());
  const at = timeOf(check, options.delay);
  const { transaction } = options;
  if (transaction !== undefined) check.methods<Queryable>('transaction', transaction, ['query']);
  // The input is read before anything is awaited, since the caller may go on to change it.
  const run = {
    id,
    version,
    at,
    start: startOf(task, inputOf(task, input, local?.maxRecordBytes ?? MOST_BYTES), id, options),
  };
  if (!local) {
    const limit = await limitOf(access);
    if (Buffer.byteLength(JSON.stringify(run.start.input)) > limit)
      encodeInput(decodeValues(run.start.input), task.name, limit);
  }
  await startRun(store, run, transaction && (await joinTransaction(store, transaction)));
  return id;
}
