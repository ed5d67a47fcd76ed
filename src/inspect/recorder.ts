/** Turns XState's inspection events into history. It only writes to memory, so no browser can hold a run up. */
import type { AnyActor, AnyMachineSnapshot, InspectionEvent, StateValue } from 'xstate';
import { executionBehind, FILTERS_ITSELF } from '../actors/inspection.js';
import { charts } from '../actors/machines.js';
import type { Execution } from '../runtime/run/execution.js';
import { eventName } from './chart.js';
import type { History } from './history.js';
import type { ChartName } from './protocol.js';
import { Watch } from './watch.js';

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
    const subject = execution.undo.original ?? execution;
    const known = this.#watches.get(subject);
    const isUndo = (inspection.actorRef as AnyActor).logic === charts.rollback;
    // A durable task that is replayed begins with its recorded outcome.
    const isStart = event === 'start' || (event === 'outcome.recorded' && !known);
    const watch = known ?? (isStart && !isUndo ? this.#begin(execution) : undefined);
    if (!watch) return;
    const chart: ChartName = isUndo ? 'rollback' : execution.plan.blueprint.kind;
    if (event) {
      watch.hear(execution, event);
      if (isStart) watch.move(chart, '', 'initialized');
    } else if (inspection.type === '@xstate.microstep') {
      const { value, status } = inspection.snapshot as AnyMachineSnapshot;
      const state = innermost(value);
      if (watch.move(chart, eventName(inspection.event.type), state, status === 'done')) watch.enter(execution, state);
      if (status === 'done' && !isUndo) watch.end(execution);
      watch.notice(subject);
    } else if (inspection.type === '@xstate.snapshot' && inspection.snapshot.status === 'stopped') {
      watch.stop(execution, chart);
    } else return;
    watch.touch();
  }

  #begin(execution: Execution): Watch {
    const watch = new Watch(this.history, execution, execution.above && this.#watches.get(execution.above));
    this.#watches.set(execution, watch);
    return watch;
  }
}
