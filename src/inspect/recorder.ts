/** Turns XState's inspection events into history. It only writes to memory, so no browser can hold a run up. */
import type { AnyActor, AnyMachineSnapshot, InspectionEvent, StateValue } from 'xstate';
import { executionBehind, FILTERS_ITSELF } from '../actors/inspection.js';
import { charts } from '../actors/machines.js';
import type { Group } from '../model/groups/group.js';
import type { Execution } from '../runtime/run/execution.js';
import { canUndo } from '../runtime/undo/rollback.js';
import { eventName } from './chart.js';
import type { History, KeptRun } from './history.js';
import type { ChartName, TaskRecord } from './protocol.js';
import { changesBetween, impressionOf, preview, problemOf, shortened, type Impression } from './values.js';

const MOVES_PER_TASK = 200;
const PROBLEMS_PER_TASK = 20;

/** A run of a task that is being recorded. `task` is absent if there was no room for it. */
interface Watch {
  readonly run: KeptRun;
  readonly task: TaskRecord | undefined;
  context: Impression | undefined;
  /** When its latest event was sent. A transition is reported only after its actions have run. */
  eventAt: number;
  hookErrorsSeen: number;
  /** The index of the last group whose condition was not met. */
  passedOver?: number;
}

const innermost = (value: StateValue): string =>
  typeof value === 'string' ? value : innermost(Object.values(value)[0]!);

export class Recorder {
  readonly #watches = new WeakMap<Execution, Watch>();
  closed = false;

  constructor(private readonly history: History) {}

  readonly inspect: (event: InspectionEvent) => void = Object.assign(
    (event: InspectionEvent): void => {
      const execution = this.closed ? undefined : executionBehind(event.actorRef);
      if (execution) this.#record(execution, event);
    },
    { [FILTERS_ITSELF]: true },
  );

  #record(execution: Execution, inspection: InspectionEvent): void {
    const event = inspection.type === '@xstate.event' && inspection.event.type;
    // A durable task that is replayed begins with its recorded outcome.
    const isStart = event === 'start' || (event === 'outcome.recorded' && !this.#watches.has(execution));
    const watch = this.#watches.get(execution) ?? (isStart ? this.#begin(execution) : undefined);
    if (!watch?.task) return;
    const { run, task } = watch;
    const isUndo = (inspection.actorRef as AnyActor).logic === charts.rollback;
    const chart: ChartName = isUndo ? 'rollback' : execution.plan.blueprint.kind;
    const now = performance.now() - run.origin;
    if (inspection.type === '@xstate.event') {
      watch.eventAt = now;
      if (isStart) task.moves.push({ at: now, chart, event: '', state: 'initialized' });
      this.#hear(execution, watch, inspection.event.type);
    } else if (inspection.type === '@xstate.microstep') {
      const snapshot = inspection.snapshot as AnyMachineSnapshot;
      const state = innermost(snapshot.value);
      const last = task.moves.at(-1)!;
      const event = eventName(inspection.event.type);
      // A workflow stays in one state while step after step ends.
      if (state !== last.state || event === 'cancel' || event === 'work.threw') {
        if (task.moves.length >= MOVES_PER_TASK) task.moves.splice(MOVES_PER_TASK / 2, 1);
        task.moves.push({
          at: Math.max(last.at, snapshot.status === 'done' ? now : watch.eventAt),
          chart,
          event,
          state,
        });
      }
      if (snapshot.status === 'done' && !isUndo) this.#end(execution, watch, now);
      this.#noteUndo(execution, watch);
    } else if (inspection.type === '@xstate.snapshot' && inspection.snapshot.status === 'stopped') {
      task.moves.push({ at: now, chart, event: 'stopped', state: task.moves.at(-1)!.state });
      if (task.undo === 'running') task.undo = 'failed';
      if (!isUndo) this.#end(execution, watch, now, true);
    } else return;
    this.history.touch(run, task);
  }

  #begin(execution: Execution): Watch {
    const { chain, id, workflow } = execution;
    const { name } = execution.task;
    const above = execution.above && this.#watches.get(execution.above);
    const run = above?.run ?? this.history.open({ name, chainId: chain.id, correlationId: chain.correlationId });
    const start = performance.now() - run.origin;
    const group = workflow?.steps!.open.labelOf(execution.placement.step!.position);
    const task = this.history.add(run, { name, id, parent: above?.task?.key, status: 'running', group, start });
    const watch = { run, task, context: task && impressionOf(execution), eventAt: start, hookErrorsSeen: 0 };
    if (task) task.input = preview(execution, execution.data.context);
    this.#watches.set(execution, watch);
    return watch;
  }

  #hear(execution: Execution, watch: Watch, event: string): void {
    const task = watch.task!;
    if (event === 'input.parsed' && execution.outcome.isUnderway) {
      task.input = preview(execution, execution.data.input);
      task.isParsed = true;
    }
    if (event === 'condition.unmet' && execution.outcome.isUnderway) {
      watch.passedOver = execution.steps!.position;
      this.#list(watch, execution.steps!.open.group, 'passedOver');
    }
    if (event === 'work.threw' && task.problems.length < PROBLEMS_PER_TASK) {
      task.problems.push(
        problemOf(execution, `Attempt ${execution.attempts.current} threw`, execution.attempts.exception!.error),
      );
    }
    task.retries = execution.attempts.current - 1;
  }

  /** Lists steps that did not run. */
  #list({ run, task, eventAt: start }: Watch, { tasks }: Pick<Group, 'tasks'>, status: TaskRecord['status']): void {
    for (const { name } of tasks) this.history.add(run, { name, parent: task!.key, status, start, end: start });
  }

  #noteUndo(execution: Execution, watch: Watch): void {
    const task = watch.task!;
    const { undo } = execution;
    const { hookErrors } = execution.outcome;
    if (undo.extent && canUndo(execution)) task.undo = undo.isRunning ? 'running' : undo.hasFailed ? 'failed' : 'done';
    for (const { hook, error } of hookErrors.slice(watch.hookErrorsSeen)) {
      if (task.problems.length < 2 * PROBLEMS_PER_TASK)
        task.problems.push(problemOf(execution, `${hook} threw`, error));
    }
    watch.hookErrorsSeen = hookErrors.length;
  }

  #end(execution: Execution, watch: Watch, end: number, isStopped = false): void {
    const { run, context } = watch;
    const task = watch.task!;
    const { plan, steps } = execution;
    const { verdict } = execution.outcome;
    const { exception } = execution.attempts;
    const { errors, ...metadata } = verdict.metadata;
    if (!context) return;
    watch.context = undefined;
    Object.assign(task, {
      end,
      status: isStopped ? 'stopped' : verdict.status,
      reason: verdict.reason && shortened(verdict.reason),
      source: verdict.origin || isStopped ? undefined : verdict.source,
      abandoned: execution.cancelling.hasAbandoned,
      changes: changesBetween(context, impressionOf(execution)),
      errors: errors?.messages && problemsByKey(errors.messages),
      metadata: Object.keys(metadata).length > 0 ? preview(execution, metadata) : undefined,
    });
    const isTold = exception && Object.is(exception.error, verdict.cause);
    if (verdict.threw && !verdict.origin && !isTold)
      task.problems.unshift(problemOf(execution, 'Threw', verdict.cause));
    if (steps && steps.position >= 0 && steps.position !== watch.passedOver) {
      this.#list(watch, { tasks: steps.open.remaining }, 'notReached');
    }
    for (const group of plan.groups.slice((steps?.position ?? -1) + 1)) this.#list(watch, group, 'notReached');
    if (task.key > 0) return;
    Object.assign(run.summary, { status: task.status, reason: task.reason, duration: end });
  }
}

const problemsByKey = (messages: object): Record<string, string[]> =>
  Object.fromEntries(
    Object.entries(messages)
      .slice(0, PROBLEMS_PER_TASK)
      .map(([key, list]) => [key, [list].flat().map((message) => shortened(String(message)))]),
  );
