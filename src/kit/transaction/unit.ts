/** One attempt's transaction, with the nested runs that take part in it and what they mean for its commit. */
import type { Frame } from '../../runtime/calls/frame.js';
import { isWithin } from '../../runtime/contract/writes.js';
import { keepHookError } from '../../runtime/outcome/thrown.js';
import type { Execution } from '../../runtime/run/execution.js';
import type { OpenTransaction } from './open.js';

interface Member {
  /** The attempt in which it joined. */
  readonly attempt: number;
  hasConnection: boolean;
}

function failureIn({ task, outcome, attempts }: Execution): Error {
  const cause = outcome.verdict.cause ?? (attempts.thrown ?? attempts.exception)?.error;
  const what = outcome.status === 'skipped' ? 'was undone' : 'failed';
  return new Error(`${task.name} ${what} inside the transaction`, { cause });
}

export class Unit {
  /** Set once the owner is done with it. Tasks that start from then on get their own. */
  isOver = false;
  /** Why it can no longer be used, though its owner goes on. */
  ruin: Error | undefined;
  #rollback: Promise<void> | undefined;
  readonly #members = new Map<Execution, Member>();
  /** The nested runs whose undos may be waiting for its locks. */
  readonly #undoing = new Set<Execution>();

  /** Without a transaction, it stands for one that another process had open. */
  constructor(
    readonly owner: Execution,
    private readonly transaction: OpenTransaction | undefined,
  ) {
    if (!transaction) this.ruin = new Error(`The transaction of ${owner.task.name} was lost when its run was resumed`);
  }

  /** Every run from `frame` up to the owner takes part from now on. */
  connectionFor(frame: Frame | undefined): unknown {
    if (this.ruin) throw this.ruin;
    if (this.transaction!.lost) throw this.transaction!.lost.error;
    if (!this.transaction!.isOpen) throw new Error(`The transaction of ${this.owner.task.name} has ended`);
    const isBelow = isWithin(frame, ({ execution }) => execution === this.owner);
    for (let run = isBelow ? frame!.execution : this.owner; run !== this.owner; run = run.above!) {
      this.admit(run).hasConnection = true;
    }
    return this.transaction!.connection;
  }

  admit(run: Execution): Member {
    let member = this.#members.get(run);
    if (member) return member;
    this.#members.set(run, (member = { attempt: run.attempts.current, hasConnection: false }));
    run.link.onRelease(() => void this.#makeWay());
    return member;
  }

  /**
   * An undo uses another connection, and would wait for ever for this one's locks. So the transaction ends early, which
   * it otherwise never does: code that has kept the connection could go on writing to it outside any transaction.
   */
  giveWayTo(run: Execution): Promise<void> | undefined {
    if (this.isOver) return undefined;
    this.ruin ??= failureIn(run);
    this.#undoing.add(run);
    return this.#makeWay();
  }

  /** Waits for members that are at work beside the undo, but not for those that are waiting for it. */
  #makeWay(): Promise<void> | undefined {
    for (const run of this.#undoing) if (!run.link.actor) this.#undoing.delete(run);
    if (this.#undoing.size === 0) return undefined;
    const isWaiting = (member: Execution): boolean =>
      [...this.#undoing].some((run) => isWithin(run.calls.frame, ({ execution }) => execution === member));
    return this.#atWork().every(isWaiting) ? this.#rollBack() : undefined;
  }

  #atWork(): Execution[] {
    return [...this.#members].flatMap(([run, { hasConnection }]) =>
      hasConnection && run.link.actor && !run.outcome.result ? run : [],
    );
  }

  #rollBack(): Promise<void> | undefined {
    return (this.#rollback ??= this.transaction
      ?.rollBack()
      .catch((error: unknown) => keepHookError(this.owner, 'middleware', error)));
  }

  /** Half of a member's writes may be in it. */
  #objection(): Error | undefined {
    if (this.ruin) return this.ruin;
    for (const [run, { attempt }] of this.#members) {
      if (run.outcome.status === 'failed' || run.attempts.current > attempt) return failureIn(run);
    }
    const name = this.#atWork()[0]?.task.name;
    const advice = 'Await it, or give it a transaction of its own with parent: null';
    return name === undefined ? undefined : new Error(`${name} was still running inside the transaction. ${advice}`);
  }

  async discard(): Promise<void> {
    this.isOver = true;
    await this.#rollBack();
  }

  async commit(): Promise<void> {
    this.isOver = true;
    const objection = this.#objection();
    if (!objection) return this.transaction!.commit();
    await this.#rollBack();
    throw objection;
  }
}
