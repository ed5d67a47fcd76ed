import { isObject, own, put, putAll, type Values } from '../../support/objects.js';
import { Snapshot } from '../../support/snapshot.js';
import type { Execution } from '../run/execution.js';
import { writingFor } from './traps.js';
import { Writes } from './writes.js';

function holdsTheSame(one: Values, other: Values): boolean {
  const keys = Object.keys(one);
  return keys.length === Object.keys(other).length && keys.every((key) => Object.is(one[key], own(other, key)));
}

/** A run's `output`: its declared returns, and for a run that did not succeed only those that it wrote. */
export class Output {
  values: Values = {};
  /** Set if the run has an undo, and its output has something that can be changed in place. */
  #snapshot: Snapshot | undefined;
  /** The keys among `values` that were in the context already. */
  #found: string[] | undefined;
  /** For a run with an undo, what `values` held in the end. A later step can get hold of that object through `into`. */
  #final: Values | undefined;
  /** The returns that an undo gets in place of those among `values`. */
  #stood: Values | undefined;
  #isContested = false;

  constructor(private readonly execution: Execution) {}

  get writes(): Writes | undefined {
    return this.execution.data.writes;
  }

  /** The run above, if what this one writes ends up in its context. */
  get #heir(): Execution | undefined {
    const { above, placement, data } = this.execution;
    if (!above || above.outcome.result) return undefined;
    if (placement.step) return above.steps!.open.handsWritesBack ? above : undefined;
    return (data.overlay?.target ?? data.context) === above.data.context ? above : undefined;
  }

  begin(): void {
    const { plan, data, placement } = this.execution;
    const heir = this.#heir;
    const inherited = heir?.output.writes?.unwritten;
    const keys = inherited?.length ? [...new Set([...plan.returnKeys, ...inherited])] : plan.returnKeys;
    if (!plan.tellsReturnKeys) data.writes = new Writes(this.execution, data.context, undefined);
    else if (keys.length > 0) data.writes = new Writes(this.execution, data.context, keys);
    if (heir?.data.context !== data.context) return;
    // Steps take turns, but tasks that are called with one context can run side by side.
    const siblings = placement.step ? undefined : placement.parent!.nested!;
    if (siblings?.size === 2) for (const sibling of siblings) sibling.output.#contest(data.context);
    else if (heir.output.#isContested || (siblings && siblings.size > 2)) this.#contest(data.context);
  }

  #contest(context: Values): void {
    const { data, calls, outcome } = this.execution;
    if (this.#isContested || data.context !== context || outcome.result) return;
    this.#isContested = true;
    this.writes?.watch(true);
    for (const frame of calls.frames) for (const run of frame.nested ?? []) run.output.#contest(context);
  }

  wrote(key: string): boolean {
    return this.writes?.has(key) ?? false;
  }

  noteWrites(keys: Iterable<string>): void {
    if (this.writes) for (const key of keys) this.writes.note(key);
  }

  /** Merges what the work returned into the context. */
  merge(returned: Values): void {
    const { data, calls } = this.execution;
    writingFor(calls.frame, () => putAll(data.context, returned));
    this.noteWrites(Object.keys(returned));
  }

  /** Notes the returns as they stand, before a later step can write over them. */
  capture(returned?: Values): void {
    const { plan } = this.execution;
    this.values = {};
    this.#found = this.#snapshot = this.#stood = undefined;
    this.complete(plan.returnKeys);
    if (returned && !plan.tellsReturnKeys) this.complete(Object.keys(returned));
  }

  /** Adds those of the keys that have been set since the work ended. */
  complete(keys: readonly string[]): void {
    const { plan } = this.execution;
    for (const key of keys) {
      if (Object.hasOwn(this.values, key)) continue;
      const isWritten = this.wrote(key);
      if ((isWritten || plan.tellsReturnKeys || plan.returnKeys.includes(key)) && this.#take(key) && !isWritten) {
        (this.#found ??= []).push(key);
      }
    }
  }

  #take(key: string): boolean {
    const value = this.writes?.valueOf(key);
    if (value === undefined) return false;
    put(this.values, key, value);
    if (isObject(value) && this.execution.plan.readsOutputInUndo) (this.#snapshot ??= new Snapshot()).add(value);
    return true;
  }

  /** Leaves in it what the run answers for, now that it is known how it ends. */
  settle(): void {
    const { writes, values } = this;
    if (!writes) return;
    const { outcome, settings, plan } = this.execution;
    const isSuccess = outcome.status === 'success';
    this.#found = this.#found?.filter((key) => {
      const isWritten = writes.has(key) && this.#take(key);
      if (!isWritten && (!isSuccess || settings.strictReturns)) delete values[key];
      return !isWritten;
    });
    if (!isSuccess)
      this.complete(plan.tellsReturnKeys ? plan.returnKeys.filter((key) => writes.has(key)) : writes.written);
  }

  /** Takes an output that was settled before, in place of working it out. `stood` is what has changed in place since. */
  restore(values: Values, stood?: Values): void {
    this.values = values;
    this.#stood = stood;
    this.#found = undefined;
    const members = [...Object.values(values), ...Object.values(stood ?? {})];
    this.#snapshot = this.execution.plan.readsOutputInUndo ? new Snapshot().add(members) : undefined;
  }

  /** The run's outcome is final. What it wrote, the run above has written too. */
  close(): void {
    const { writes } = this;
    if (!writes) return;
    if (this.execution.plan.readsOutputInUndo) this.#final = { ...this.values };
    writes.release();
    const { overlay } = this.execution.data;
    // A parallel branch has written nothing there until it is merged.
    const above = overlay && !overlay.target ? undefined : this.#heir?.output.writes;
    if (above) for (const key of writes.written) above.note(key, writes.valueOf(key));
  }

  /** With its arrays and plain objects as they stood when the work ended. */
  asItStood(): Values {
    const final = this.#final;
    const ended = !final || holdsTheSame(this.values, final) ? this.values : { ...final };
    const values = this.#stood ? { ...ended, ...this.#stood } : ended;
    return this.#snapshot?.restoreMembers(values) ?? values;
  }
}
