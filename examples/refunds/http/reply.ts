import type { FailureFrom } from 'taskchart';
import { Approval } from '../refunds/approval.js';
import type { RefundOrder } from '../refunds/refund-order.js';
import type { RefundResult } from './refund.js';

/** There is no `default`, so this stops compiling when any step declares a new failure. */
function statusOf(failure: FailureFrom<typeof RefundOrder>): number {
  switch (failure.code) {
    case 'rejected':
      return 403;
    case 'unknownOrder':
      return 404;
    case 'tooMuch':
      return 409;
    case 'accountClosed':
      return 422;
  }
}

const reply = (status: number, body: object): Response => Response.json(body, { status });

export function replyFor(standing: RefundResult | 'waiting'): Response {
  if (standing === 'waiting') return reply(202, { status: 'waiting' });
  if (!standing.failed) return reply(200, { status: 'paid', ...standing.output });
  const { outstanding, failure, source, causedFailure } = standing;
  // Before any other failure, which would tell the client that no money has moved.
  if (outstanding.length > 0) {
    return reply(500, { status: 'stuck', outstanding: outstanding.map(({ task }) => task.name) });
  }
  if (failure) return reply(statusOf(failure), { status: 'refused', ...failure });
  if (source === 'timeout' && causedFailure.task.name === Approval.name) return reply(410, { status: 'expired' });
  // The reason of an exception is for the log, not for the client.
  return reply(source === 'cancelled' ? 503 : 500, { status: 'failed' });
}
