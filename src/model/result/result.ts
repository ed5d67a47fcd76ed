import { mergeMetadata } from '../../support/metadata.js';
import { isObject, type Values } from '../../support/objects.js';
import { sanitize } from '../../support/report/sanitize.js';
import { INSPECT, LINEAGE } from '../../support/shared.js';
import { show, unknownName } from '../../support/text.js';
import type { Failure } from '../../types/failure.js';
import type { FailureSource, HookError, Metadata, Result, ResultJSON, Status } from '../../types/result.js';
import type { AnyTask } from '../../types/task.js';
import type { RunChain } from './chain.js';

/** An outcome with what the runtime knows about it. */
export interface Verdict {
  readonly status: Status;
  readonly metadata: Metadata;
  readonly reason?: string;
  readonly cause?: unknown;
  readonly source?: FailureSource;
  readonly failure?: Failure;
  /** The result that this one was taken over from. */
  readonly origin?: Result;
  /** Whether `cause` was thrown, which its value cannot tell: `undefined` can be thrown too. */
  readonly threw?: boolean;
}

/** The facts about a run that its result reports. */
export interface ResultFacts {
  readonly task: AnyTask;
  readonly id: string;
  readonly index: number;
  readonly chain: RunChain;
  readonly context: Values;
  readonly output: Values;
  readonly attempt: number;
  readonly abandoned: boolean;
  readonly hookErrors: HookError[];
}

interface Lineage {
  readonly verdict: Verdict;
  /** The run that this one was nested in, by its index in the chain. */
  readonly parentIndex: number | undefined;
  passedOn: boolean;
  /** Its place among the chain's rollbacks, in the order that they ended. Zero if it had none. */
  undoRank: number;
  /** The round of a loop or the arm of a branch that it ran in, as a tree shows it. */
  place?: string | undefined;
  /** The run itself, kept only if it has had something outstanding. */
  owner?: object;
}

const NONE = Object.freeze([]);

const MOMENTS = ['success', 'skipped', 'failed', 'complete', 'interrupted', 'good', 'bad'];

/** The one class behind the `Result` union. */
export class RunResult {
  readonly status: Status;
  readonly reason: string | undefined;
  readonly source: FailureSource | undefined;
  readonly failure: Failure | undefined;
  readonly metadata: Metadata;
  readonly cause: unknown;
  readonly context: Values;
  output: Values;
  readonly task: AnyTask;
  readonly id: string;
  readonly index: number;
  readonly chain: RunChain;
  readonly retries: number;
  readonly abandoned: boolean;
  readonly hookErrors: HookError[];
  duration = 0;
  rolledBack = false;
  outstanding: readonly Result[] = NONE;
  readonly #lineage: Lineage;

  constructor(facts: ResultFacts, verdict: Verdict, parentIndex: number | undefined) {
    this.status = verdict.status;
    this.reason = verdict.reason;
    this.source = verdict.source;
    this.failure = verdict.failure;
    this.metadata = verdict.metadata;
    this.cause = verdict.cause;
    this.context = facts.context;
    this.output = facts.output;
    this.task = facts.task;
    this.id = facts.id;
    this.index = facts.index;
    this.chain = facts.chain;
    this.retries = facts.attempt - 1;
    this.abandoned = facts.abandoned;
    this.hookErrors = facts.hookErrors;
    this.#lineage = { verdict, parentIndex, passedOn: false, undoRank: 0 };
    if (verdict.origin) lineageOf(verdict.origin).passedOn = true;
  }

  get [LINEAGE](): Lineage {
    return this.#lineage;
  }

  get state(): 'complete' | 'interrupted' {
    return this.success ? 'complete' : 'interrupted';
  }

  get success(): boolean {
    return this.status === 'success';
  }

  get skipped(): boolean {
    return this.status === 'skipped';
  }

  get failed(): boolean {
    return this.status === 'failed';
  }

  get good(): boolean {
    return !this.failed;
  }

  get bad(): boolean {
    return this.failed;
  }

  get threwFailure(): Result | undefined {
    return this.failed ? (this.#lineage.verdict.origin ?? asResult(this)) : undefined;
  }

  get causedFailure(): Result | undefined {
    let link = this.threwFailure;
    while (link && originOf(link)) link = originOf(link);
    return link;
  }

  get failureRole(): ResultJSON['failureRole'] {
    if (!this.failed) return undefined;
    if (!this.#lineage.verdict.origin) return 'caused';
    return this.#lineage.passedOn ? 'threw' : 'thrown';
  }

  on(when: string, handler: (result: this) => unknown): this {
    if (!MOMENTS.includes(when)) throw new TypeError(`result.on: ${unknownName('status or state', when, MOMENTS)}`);
    if (when === this.status || when === this.state || when === (this.good ? 'good' : 'bad')) handler(this);
    return this;
  }

  toJSON(): ResultJSON {
    const { id, index, chain, state, status, reason, source, metadata, cause, context, output } = this;
    const { retries, duration, rolledBack, abandoned, hookErrors, failureRole } = this;
    const data = { ...(this.failure && { failure: this.failure }), metadata, cause, context, output };
    return {
      task: this.task.name,
      ...{ id, index, chainId: chain.id, correlationId: chain.correlationId, state, status, reason, source },
      ...Object.fromEntries(Object.entries(data).map(([key, value]) => [key, sanitize(value, chain.isSecret)])),
      ...{ retries, duration, rolledBack, abandoned, failureRole },
      outstanding: this.outstanding.map(referenceTo),
      hookErrors: hookErrors.map(({ hook, error }) => ({ hook, error: sanitize(error, chain.isSecret) })),
      causedFailure: referenceTo(this.causedFailure),
      threwFailure: referenceTo(this.threwFailure),
    } as ResultJSON;
  }

  [INSPECT](): unknown {
    return JSON.parse(JSON.stringify(this));
  }
}

export const asResult = (result: RunResult): Result => result as unknown as Result;

export const isResult = (value: unknown): value is Result => isObject(value) && LINEAGE in value;

export function expectResult(caller: string, value: unknown): asserts value is Result {
  if (isResult(value)) return;
  const hint = value instanceof Promise ? ' Await the call first.' : '';
  throw new TypeError(`${caller} takes a Result, not ${show(value)}.${hint}`);
}

/** How one result is named in another's JSON, or in a log entry. */
export const referenceTo = (result: Result | undefined): ResultJSON['causedFailure'] =>
  result && { task: result.task.name, id: result.id, index: result.index };

export const lineageOf = (result: Result): Lineage => (result as unknown as RunResult)[LINEAGE];

export const originOf = (result: Result): Result | undefined => lineageOf(result).verdict.origin;

/** The verdict of a run that takes over this skipped or failed result. */
export const takeOver = (origin: Result, metadata?: Values): Verdict => ({
  ...lineageOf(origin).verdict,
  metadata: mergeMetadata(origin.metadata, metadata),
  origin,
});
