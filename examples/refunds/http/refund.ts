import { answer, interpret, retryRollback } from 'taskchart';
import type { AnswerFrom, AnswerReceipt, InputFrom, ResultFrom, ServicesFrom, TaskActor } from 'taskchart';
import { toPromise, waitFor } from 'xstate';
import { Approval } from '../refunds/approval.js';
import { RefundOrder } from '../refunds/refund-order.js';

export type RefundResult = ResultFrom<typeof RefundOrder>;

export type Services = ServicesFrom<typeof RefundOrder>;

/** One run of `RefundOrder`. It lives in this process's memory: to survive a restart, make it a durable run. */
export class Refund {
  readonly #actor: TaskActor<RefundResult>;
  #retried: Promise<RefundResult> | undefined;

  constructor(
    readonly input: InputFrom<typeof RefundOrder>,
    services: Services,
  ) {
    this.#actor = interpret(RefundOrder, input, { services, correlationId: input.refundId }).start();
  }

  /** Resolves once it has ended, or with `'waiting'` once only a manager can move it on. */
  async standing(): Promise<RefundResult | 'waiting'> {
    const { output } = await waitFor(
      this.#actor,
      (snapshot) => snapshot.status === 'done' || snapshot.matches({ executing: { working: 'waiting' } }),
    );
    return this.#retried ?? output ?? 'waiting';
  }

  /** A refund has one verdict, so every answer has the same id, and all but the first are duplicates. */
  decide(verdict: AnswerFrom<typeof Approval>): Promise<AnswerReceipt> {
    return answer(this.#actor, Approval, verdict, { id: 'verdict' });
  }

  /** Does nothing unless it has ended with something outstanding. */
  async retryRollback(): Promise<void> {
    const { output } = this.#actor.getSnapshot();
    if (output) await (this.#retried = retryRollback(output));
  }

  /** Undoes it, unless it has ended. */
  async cancel(): Promise<void> {
    if (this.#actor.getSnapshot().status === 'active') this.#actor.send({ type: 'cancel' });
    await toPromise(this.#actor);
  }
}
