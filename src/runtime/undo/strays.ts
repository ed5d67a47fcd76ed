/** Work that a run has stopped waiting for. Its effect may still come, so it is watched to its end. */
import { putAll, type Values } from '../../support/objects.js';
import { Snapshot } from '../../support/snapshot.js';
import type { Frame } from '../calls/frame.js';
import { readReturned } from '../contract/given.js';
import { declaredIn } from '../contract/returned.js';
import { isWithin, Writes } from '../contract/writes.js';
import { report } from '../logging/report.js';
import { isHaltOf } from '../outcome/halts.js';
import type { Execution } from '../run/execution.js';
import { undoLateWork } from './again.js';

/** What abandoned work assigns is kept from the context, which other runs have moved on with. */
class StrayWrites extends Writes {
  constructor(
    private readonly frame: Frame,
    context: Values,
  ) {
    super(frame.execution, context, frame.execution.plan.returnKeys);
  }

  get given(): Values {
    return Object.fromEntries(this.#given);
  }

  readonly #given = new Map<string, unknown>();

  #isOwn(frame: Frame | undefined): boolean {
    return isWithin(frame, (other) => other === this.frame);
  }

  override hear(key: string, value: unknown, writer: Frame | undefined): boolean {
    if (!this.#isOwn(writer)) return false;
    this.#given.set(key, value);
    return this.frame.retired;
  }

  override keptFor(key: string, reader: Frame | undefined): unknown {
    return this.frame.retired && this.#isOwn(reader) ? this.#given.get(key) : undefined;
  }
}

/** Work has been abandoned. Gives the number of its debt. */
export const noteAbandonedWork = (execution: Execution): number =>
  execution.undo.debts.all.push({ state: 'running', output: () => ({}) }) - 1;

/** Abandoned work has ended, and `output` is what it gave. */
export function landLateWork(execution: Execution, number: number, output: Values): void {
  const debt = execution.undo.debts.all[number]!;
  const snapshot = new Snapshot().add(output);
  debt.output = () => snapshot.restoreMembers(output);
  debt.state = execution.settings.rollbackRetries > 0 ? 'due' : 'left';
  undoLateWork(execution);
}

/** Gives the function to call when the work has ended. */
export function watchStray(frame: Frame, hook: string): (threw: boolean, value: unknown) => void {
  const { execution } = frame;
  const { plan, data, output, family } = execution;
  const number = plan.blueprint.rollback ? noteAbandonedWork(execution) : undefined;
  const earlier = declaredIn(
    execution,
    Object.fromEntries(output.writes?.written.map((key) => [key, output.writes!.valueOf(key)]) ?? []),
  );
  const { context } = data;
  const watches = [new StrayWrites(frame, context)];
  // `run.context.id = await call()` takes hold of the context before it waits.
  if (data.isExposed) watches[0]!.watch(true);
  let copy: Values | undefined;
  frame.strayContext ??= () => {
    if (!copy) watches[watches.push(new StrayWrites(frame, (copy = { ...context }))) - 1]!.watch(true);
    return copy;
  };
  return (threw, value) => {
    const given: Values = { ...earlier };
    for (const watch of watches) {
      putAll(given, watch.given);
      watch.release();
    }
    family.freezeLate(context);
    const reading = hook === 'work' && !threw ? readReturned(execution, value) : undefined;
    if (reading) putAll(given, declaredIn(execution, reading.values));
    if (reading?.failure) report.hookError(execution, hook, reading.failure.error);
    report.abandonedEnded(execution, hook, threw && !isHaltOf(execution, value), value);
    if (number !== undefined) execution.driver.interrupt(execution, { landed: { number, output: given } });
  };
}
