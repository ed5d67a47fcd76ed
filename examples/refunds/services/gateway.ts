import type { Part } from './books.js';

export class GatewayDown extends Error {
  override name = 'GatewayDown';
}

export interface Payout extends Part {
  id: string;
  status: 'paid' | 'accountClosed' | 'reversed';
}

/** A payment gateway, which knows a payout by the caller's idempotency key. */
export interface Gateway {
  /** Repeating a key repeats the answer, and pays nothing. */
  pay(key: string, part: Part, signal: AbortSignal): Promise<Payout>;
  /** Takes back what was paid under the key, and refuses a payout that is still on its way. */
  reverse(key: string, signal: AbortSignal): Promise<void>;
}

/** An in-process stand-in. The account of a payment whose id begins with `closed` takes no money. */
export function memoryGateway(): Gateway & { paid(): Part[] } {
  const payouts = new Map<string, Payout>();
  const nextId = () => `po_${payouts.size + 1}`;

  return {
    async pay(key, part) {
      const status = part.paymentId.startsWith('closed') ? 'accountClosed' : 'paid';
      const payout = payouts.get(key) ?? { ...part, id: nextId(), status };
      payouts.set(key, payout);
      return { ...payout };
    },

    async reverse(key) {
      payouts.set(key, { id: nextId(), paymentId: '', cents: 0, ...payouts.get(key), status: 'reversed' });
    },

    paid: () =>
      [...payouts.values()].flatMap(({ status, paymentId, cents }) => (status === 'paid' ? { paymentId, cents } : [])),
  };
}
