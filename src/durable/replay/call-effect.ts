/** One call of a user's function: a workflow's callback, condition or layer, or anything after an outcome. */
import { captureScope } from '#platform';
import type { Frame } from '../../runtime/calls/frame.js';
import { callIn, type Call } from '../../runtime/calls/invoke.js';
import type { Execution } from '../../runtime/run/execution.js';
import type { Values } from '../../support/objects.js';
import type { Next } from '../../types/hooks.js';
import { decode, tryEncode } from '../stored/codec.js';
import type { Encoded, Entry } from '../stored/format.js';
import { shareAgain, sharedWith } from '../stored/sharing.js';
import { Divergence, type Effect, type Ledger } from './ledger.js';
import type { NestedRuns } from './nested.js';
import { decodeThrown, encodeThrown } from './thrown.js';
import { refuse, restoreTraces, trace, type Tracer } from './traces.js';

/** The hooks whose value the charts use, with the key that holds it and what the user knows it as. */
const GIVES: Record<string, [key: string, name: string]> = {
  input: ['input', 'input'],
  stepInput: ['laid', 'input'],
  each: ['items', 'items'],
};

export class CallEffect implements Effect {
  /** What the chart waits for in place of the function. */
  readonly ended: Promise<unknown>;
  protected tracer: Tracer | undefined;
  readonly #scope = captureScope();
  readonly #frame: Frame;
  #settle!: (threw: boolean, value: unknown) => void;

  constructor(
    protected readonly execution: Execution,
    protected readonly call: Call,
    protected readonly key: string,
    protected readonly ledger: Ledger,
    protected readonly nested: NestedRuns,
  ) {
    this.#frame = execution.calls.frame;
    this.ended = new Promise((resolve, reject) => (this.#settle = (threw, value) => (threw ? reject : resolve)(value)));
  }

  start(): void {
    // A call that was abandoned before a crash is not made again.
    if (this.execution.calls.has(this.call)) this.make();
  }

  protected inScope<Value>(action: () => Value): Value {
    return this.#scope.runInAsyncScope(action);
  }

  protected make(next?: Next): void {
    this.tracer = trace(this.execution, this.nested);
    new Promise((resolve) => resolve(this.inScope(() => callIn(this.#frame, (run) => this.call.fn(run, next))))).then(
      (value) => this.end(false, value),
      (error: unknown) => this.end(true, error),
    );
  }

  #encodeValue(value: unknown, problems: string[]): Encoded | undefined {
    if (this.call.hook === 'condition') return Boolean(value);
    const [key, name] = GIVES[this.call.hook] ?? [];
    return key && value ? { [key]: tryEncode(() => (value as Values)[key], name!, problems) ?? null } : undefined;
  }

  #membersOf(value: unknown): Values | undefined {
    const [key] = GIVES[this.call.hook] ?? [];
    return key === undefined ? undefined : ((value as Values | undefined)?.[key] as Values | undefined);
  }

  protected end(threw: boolean, value: unknown): void {
    const { execution, key, nested } = this;
    const { hook } = this.call;
    const problems: string[] = [];
    const traces = this.tracer!(problems, hook === 'returns');
    const ending = threw
      ? { thrown: encodeThrown(execution, value, nested.find) }
      : { value: this.#encodeValue(value, problems) };
    const members = !threw && problems.length === 0 && this.#membersOf(value);
    const shared = members ? sharedWith(execution.data.context, members) : undefined;
    const problem = problems.join('. ') || undefined;
    this.ledger.append({ type: 'ended', key, hook, traces, problem, shared, ...ending }, () => {
      refuse(execution, problem);
      this.#settle(threw, value);
    });
  }

  protected restoreState(entry: Entry): asserts entry is Extract<Entry, { hook: string }> {
    const { execution, call } = this;
    if (!('hook' in entry) || entry.hook !== call.hook) {
      throw new Divergence(`${execution.task.name} asked for ${call.hook}, where something else was stored.`);
    }
    restoreTraces(execution, entry.traces, this.nested);
    refuse(execution, entry.problem);
  }

  restore(entry: Entry): void | Promise<void> {
    this.restoreState(entry);
    const { thrown, shared } = entry;
    if (thrown) return this.#settle(true, decodeThrown(this.execution, thrown, this.nested));
    const value = entry.value === undefined ? undefined : decode(entry.value);
    if (shared) shareAgain(this.execution.data.context, this.#membersOf(value)!, shared);
    this.#settle(false, value);
  }
}
