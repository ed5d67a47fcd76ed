/** Cents of one of an order's payments. */
export interface Part {
  paymentId: string;
  cents: number;
}

/** Which of each order's money can still be refunded. */
export interface Books {
  /** Sets the cents aside, in one atomic step. Repeating a key repeats the answer, and a released key holds nothing. */
  hold(key: string, orderId: string, cents: number): Promise<{ parts: Part[] } | { refundable: number } | undefined>;
  release(key: string): Promise<void>;
}

/** An in-process stand-in for a database. It is given the payments of each order. */
export function memoryBooks(orders: Record<string, Part[]>): Books & { refundable(orderId: string): number } {
  const payments = new Map(Object.entries(orders));
  const holds = new Map<string, Part[]>();
  const total = (parts: Part[]) => parts.reduce((sum, { cents }) => sum + cents, 0);
  const heldOf = (id: string) => total([...holds.values()].flat().filter(({ paymentId }) => paymentId === id));
  const leftOf = (orderId: string) =>
    (payments.get(orderId) ?? []).map(({ paymentId, cents }) => ({ paymentId, cents: cents - heldOf(paymentId) }));
  const refundable = (orderId: string) => total(leftOf(orderId));

  return {
    refundable,

    async hold(key, orderId, cents) {
      const earlier = holds.get(key);
      if (earlier) return { parts: earlier };
      if (!payments.has(orderId)) return undefined;
      if (cents > refundable(orderId)) return { refundable: refundable(orderId) };
      const parts: Part[] = [];
      for (const left of leftOf(orderId)) {
        const taken = Math.min(left.cents, cents - total(parts));
        if (taken > 0) parts.push({ paymentId: left.paymentId, cents: taken });
      }
      holds.set(key, parts);
      return { parts };
    },

    async release(key) {
      holds.set(key, []);
    },
  };
}
