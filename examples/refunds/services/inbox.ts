/** The managers' list of things to decide. Both calls are safe to repeat. */
export interface Inbox {
  ask(refundId: string, question: string): Promise<void>;
  withdraw(refundId: string): Promise<void>;
}

/** A stand-in that prints. */
export const consoleInbox: Inbox = {
  ask: async (refundId, question) => console.log(`To the manager, about ${refundId}: ${question}`),
  withdraw: async (refundId) => console.log(`To the manager, about ${refundId}: It is off.`),
};
