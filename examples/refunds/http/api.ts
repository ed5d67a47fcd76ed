import { isDeepStrictEqual } from 'node:util';
import { Hono, type Context } from 'hono';
import { bearerAuth } from 'hono/bearer-auth';
import { HTTPException } from 'hono/http-exception';
import * as z from 'zod';
import { Verdict } from '../refunds/approval.js';
import { needsApproval, RefundRequest } from '../refunds/refund-order.js';
import { Refund, type Services } from './refund.js';
import { replyFor } from './reply.js';

const refusal = (status: 400 | 404 | 409 | 503, error: string): HTTPException =>
  new HTTPException(status, { res: Response.json({ error }) });

async function bodyOf<Body>({ req }: Context, schema: z.ZodType<Body>): Promise<Body> {
  const parsed = schema.safeParse(await req.json().catch(() => undefined));
  if (!parsed.success) throw refusal(400, z.prettifyError(parsed.error));
  return parsed.data;
}

/** The client chooses a refund's id, so a request that is sent twice finds the run of the first. */
export function createApi(services: Services, managerToken: string) {
  const refunds = new Map<string, Refund>();
  const managerOnly = bearerAuth({ token: managerToken });
  let isClosing = false;

  function find(refundId: string): Refund {
    const refund = refunds.get(refundId);
    if (!refund) throw refusal(404, 'There is no such refund');
    return refund;
  }

  const routes = new Hono()
    .put('/refunds/:id', async (c) => {
      const input = { ...(await bodyOf(c, RefundRequest)), refundId: c.req.param('id') };
      if (isClosing) throw refusal(503, 'The service is stopping');
      // Nothing is awaited between looking and adding, so two requests at once start one run.
      const refund = refunds.get(input.refundId) ?? new Refund(input, services);
      refunds.set(input.refundId, refund);
      if (!isDeepStrictEqual(refund.input, input)) throw refusal(409, 'Another refund has this id');
      return replyFor(await refund.standing());
    })
    .get('/refunds/:id', async (c) => replyFor(await find(c.req.param('id')).standing()))
    .post('/refunds/:id/verdict', managerOnly, async (c) => {
      const refund = find(c.req.param('id'));
      // The answer would be accepted and kept for a wait that never comes.
      if (!needsApproval(refund.input)) throw refusal(409, 'This refund needs no approval');
      const receipt = await refund.decide(await bodyOf(c, Verdict));
      return c.json({ receipt }, receipt === 'accepted' ? 200 : 409);
    })
    .post('/refunds/:id/retry-rollback', managerOnly, async (c) => {
      const refund = find(c.req.param('id'));
      await refund.retryRollback();
      return replyFor(await refund.standing());
    });

  /** Takes no more refunds, and undoes those that are under way. */
  async function close(): Promise<void> {
    isClosing = true;
    await Promise.all(Array.from(refunds.values(), (refund) => refund.cancel()));
  }

  return { routes, close };
}
