/**
 * An in-process stand-in for a card gateway. Like a real one, it knows a charge by the caller's idempotency key.
 * The card `tok_declined` is declined. The card `tok_flaky` is charged, but the first reply is lost.
 */
export class GatewayDown extends Error {
  override name = 'GatewayDown';
}

interface Charge {
  id: string;
  cents: number;
  status: 'paid' | 'declined' | 'voided';
}

const charges = new Map<string, Charge>();

export const gateway = {
  /** Repeating a key repeats the answer, and charges nothing. */
  async charge(key: string, card: { cardToken: string; cents: number }, signal: AbortSignal): Promise<Charge> {
    signal.throwIfAborted();
    if (!charges.has(key)) {
      const status = card.cardToken === 'tok_declined' ? 'declined' : 'paid';
      charges.set(key, { id: `ch_${charges.size + 1}`, cents: card.cents, status });
      if (card.cardToken === 'tok_flaky') throw new GatewayDown('The connection was reset');
    }
    return { ...charges.get(key)! };
  },

  /** Gives back what was charged under the key, and refuses a charge that is still on its way. */
  async void(key: string): Promise<void> {
    charges.set(key, { id: `ch_${charges.size + 1}`, cents: 0, ...charges.get(key), status: 'voided' });
  },

  /** The cents that have been charged and not given back. */
  balance: (): number =>
    [...charges.values()].reduce((sum, { status, cents }) => sum + (status === 'paid' ? cents : 0), 0),

  reset: (): void => charges.clear(),
};
