/** Matchers for `expect.extend`. */
import type {} from 'vitest';
import { formatChain } from '../kit/format-chain.js';
import { isTask } from '../model/definition/blueprint.js';
import { checker } from '../model/definition/checker.js';
import { expectResult, lineageOf } from '../model/result/result.js';
import type { Result, Status } from '../types/result.js';
import type { AnyTask } from '../types/task.js';

type Tasks = AnyTask | string | readonly (AnyTask | string)[];

/** `Returned` is what the test runner's own matchers return. */
export interface ResultMatchers<Returned = void> {
  toHaveStatus(status: Status): Returned;
  /** The whole reason, or a pattern that it matches. */
  toHaveReason(reason: string | RegExp): Returned;
  /** A list is every run nested in the result, in starting order. One task is any among them. */
  toHaveRun(tasks: Tasks): Returned;
  /** A list is every nested run that was undone, in the order of undoing. One task is any among them. */
  toHaveUndone(tasks: Tasks): Returned;
  /** A list is all of `result.outstanding`, in any order. One task is any among them, and no argument is anything. */
  toHaveOutstanding(tasks?: Tasks): Returned;
}

// Each is merged with a test runner's own. In a declaration file, one whose runner is not installed is passed over.
/* eslint-disable @typescript-eslint/no-empty-object-type, @typescript-eslint/no-unused-vars, @typescript-eslint/no-namespace */
declare module 'vitest' {
  interface Matchers<T> extends ResultMatchers {}
}

// @ts-expect-error -- The package behind `@jest/globals` is not installed here.
declare module 'expect' {
  interface Matchers<R> extends ResultMatchers<R> {}
}

declare global {
  namespace jest {
    interface Matchers<R> extends ResultMatchers<R> {}
  }
}
/* eslint-enable */

interface Judgement {
  pass: boolean;
  message(): string;
  actual?: unknown;
  expected?: unknown;
}

type Matcher = (received: unknown, ...expected: unknown[]) => Judgement;

/** What a matcher expects when any task will do. */
const ANYTHING = Symbol('anything');

function text(value: unknown): string {
  if (value === ANYTHING) return 'effects';
  return value instanceof RegExp ? String(value) : JSON.stringify(value);
}

function matcher(
  name: string,
  verb: string,
  judge: (result: Result, ...expected: unknown[]) => Omit<Judgement, 'message'>,
): Matcher {
  return (received, ...given) => {
    // Thrown, so that `.not` cannot turn a forgotten `await` into a pass.
    expectResult(name, received);
    const { pass, actual, expected } = judge(received, ...given);
    const message = (): string =>
      `expected ${received.task.name} ${pass ? 'not ' : ''}to have ${verb} ${text(expected)}, ` +
      `and found ${text(actual)}\n\n${formatChain(received)}\n`;
    return expected === ANYTHING ? { pass, message } : { pass, actual, expected, message };
  };
}

function nestedIn(result: Result): Result[] {
  const indices = new Set<number | undefined>([result.index]);
  return result.chain.results.filter((other) => indices.has(lineageOf(other).parentIndex) && indices.add(other.index));
}

const undoneIn = (result: Result): Result[] =>
  nestedIn(result)
    .filter((run) => run.rolledBack)
    .sort((one, other) => lineageOf(one).undoRank - lineageOf(other).undoRank);

function compareRuns(
  name: string,
  runs: readonly Result[],
  tasks: unknown,
  arrange = (names: string[]): string[] => names,
): Omit<Judgement, 'message'> {
  const nameOf = (task: unknown): string =>
    isTask(task) ? task.name : checker(name).string('what is neither a task nor a list of them', task);
  const actual = arrange(runs.map((run) => run.task.name));
  if (tasks === ANYTHING) return { pass: actual.length > 0, actual, expected: tasks };
  if (!Array.isArray(tasks)) return { pass: actual.includes(nameOf(tasks)), actual, expected: nameOf(tasks) };
  const expected = arrange(tasks.map(nameOf));
  return { pass: JSON.stringify(actual) === JSON.stringify(expected), actual, expected };
}

/**
 * Matchers for results. Each prints the run's tree when it fails, with what is undone and what is outstanding.
 * @example
 * expect.extend(matchers);
 * expect(await PlaceOrder.execute(order)).toHaveUndone([ChargeCard, ReserveStock]);
 */
export const matchers: Record<keyof ResultMatchers, Matcher> = {
  toHaveStatus: matcher('toHaveStatus', 'the status', ({ status }, expected) => ({
    pass: status === checker('toHaveStatus').oneOf('status', expected, ['success', 'skipped', 'failed']),
    actual: status,
    expected,
  })),
  toHaveReason: matcher('toHaveReason', 'the reason', ({ reason }, expected) => ({
    pass: expected instanceof RegExp ? reason !== undefined && reason.search(expected) >= 0 : reason === expected,
    actual: reason,
    expected,
  })),
  toHaveRun: matcher('toHaveRun', 'run', (result, tasks) => compareRuns('toHaveRun', nestedIn(result), tasks)),
  toHaveUndone: matcher('toHaveUndone', 'undone', (result, tasks) =>
    compareRuns('toHaveUndone', undoneIn(result), tasks),
  ),
  toHaveOutstanding: matcher('toHaveOutstanding', 'outstanding', ({ outstanding }, ...given) =>
    compareRuns('toHaveOutstanding', outstanding, given.length > 0 ? given[0] : ANYTHING, (names) => names.sort()),
  ),
};
