import { isObject, type Values } from '../../support/objects.js';
import { FAULT } from '../../support/shared.js';
import type { Failure } from '../../types/failure.js';
import type { Chain, Result } from '../../types/result.js';
import type { AnyTask, FaultFrom } from '../../types/task.js';
import { derivesFrom } from '../definition/blueprint.js';
import { checker } from '../definition/checker.js';
import { originOf } from '../result/result.js';

/** A stand-in for a class, to use with `instanceof`. */
export type FaultMatcher<Match> = abstract new (...never: never[]) => Match;

export const isFault = (value: unknown): value is Fault => isObject(value) && FAULT in value;

function matcher<Match>(kind: FaultMatcher<Match>, test: (fault: Match) => unknown): FaultMatcher<Match> {
  return class {
    static [Symbol.hasInstance](value: unknown): boolean {
      return value instanceof kind && Boolean(test(value));
    }
  } as unknown as FaultMatcher<Match>;
}

/** What `executeOrThrow` rejects with when a task skips or fails. The message is the reason. */
export class Fault extends Error {
  override name = 'Fault';
  readonly #result: Result;

  constructor(result: Result) {
    super(result.reason, result.cause === undefined ? undefined : { cause: result.cause });
    this.#result = result;
  }

  get result(): Result {
    return this.#result;
  }

  get task(): AnyTask {
    return this.#result.task;
  }

  /** What `run.failWith` was given. */
  get failure(): Failure | undefined {
    return this.#result.failure;
  }

  get context(): Values {
    return this.#result.context;
  }

  get chain(): Chain {
    return this.#result.chain;
  }

  /**
   * Matches faults that began in, or passed through, one of these tasks or one derived from it.
   * @example if (error instanceof FailFault.for(ChargeCard)) askForAnotherCard();
   */
  static for<Match extends Fault, Tasks extends AnyTask[] = AnyTask[]>(
    this: FaultMatcher<Match>,
    ...tasks: Tasks
  ): FaultMatcher<FaultFrom<Match, Tasks[number]>>;
  static for<Match extends Fault>(this: FaultMatcher<Match>, ...tasks: AnyTask[]): FaultMatcher<Match> {
    for (const task of tasks) checker('Fault.for').task('each argument', task);
    return matcher(this, ({ result }) => {
      for (let link: Result | undefined = result; link; link = originOf(link)) {
        const { task } = link;
        if (tasks.some((ancestor) => derivesFrom(task, ancestor))) return true;
      }
      return false;
    });
  }

  /**
   * Matches faults that pass a test.
   * @example if (error instanceof Fault.matches((fault) => fault.result.metadata.code === 'expired')) renew();
   */
  static matches<Match extends Fault>(this: FaultMatcher<Match>, test: (fault: Match) => unknown): FaultMatcher<Match> {
    checker('Fault.matches').fn('the predicate', test);
    return matcher(this, test);
  }
}

/** The fault of a skipped task. */
export class SkipFault extends Fault {
  override name = 'SkipFault' as const;
}

/** The fault of a failed task. */
export class FailFault extends Fault {
  override name = 'FailFault' as const;
}

export const faultOf = (result: Result): Fault => (result.skipped ? new SkipFault(result) : new FailFault(result));

// A brand decides `instanceof`, so a fault from the CommonJS copy of the package matches the ESM copy's class.
Object.defineProperty(Fault.prototype, FAULT, { value: true });
Object.defineProperty(Fault, Symbol.hasInstance, {
  value(this: typeof Fault, value: unknown): boolean {
    if (!isFault(value)) return false;
    if (this === SkipFault) return value.result.skipped;
    if (this === FailFault) return value.result.failed;
    return this === Fault || Object.prototype.isPrototypeOf.call(this.prototype, value);
  },
});
