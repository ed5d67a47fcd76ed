/** The work that every contender does. zod is the project's copy, since Medusa brings one of its own. */
import * as z from '../node_modules/zod/index.js';

export const Input = z.object({ customerId: z.string().min(1), cents: z.int().min(100) });

export const input = { customerId: 'c1', cents: 500 };

export const items = Array.from({ length: 1000 }, (_, index) => index);

/** What has been called. The runner compares it between contenders, so none can do less than the others. */
export const calls = { charge: 0, refund: 0, callback: 0, middleware: 0 };

export const charge = async ({ customerId }) => (calls.charge++, { chargeId: customerId });

export const refund = async () => void calls.refund++;

export const callback = () => void calls.callback++;

export const middleware = async (next) => (calls.middleware++, await next());
