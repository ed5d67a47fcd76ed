import { randomUUID } from 'node:crypto';
import { serve } from '@hono/node-server';
import { configure, formatChain } from 'taskchart';
import { createApi } from './http/api.js';
import { memoryBooks } from './services/books.js';
import { memoryGateway } from './services/gateway.js';
import { consoleInbox } from './services/inbox.js';
import { tour } from './tour.js';

configure({
  callbacks: {
    onExecuted({ result }) {
      if (result.index === 0) console.log(`\nRefund ${result.chain.correlationId}\n${formatChain(result)}\n`);
    },
  },
});

const books = memoryBooks({
  'order-1': [
    { paymentId: 'gift-card-1', cents: 5_000 },
    { paymentId: 'visa-1', cents: 45_000 },
  ],
  'order-2': [
    { paymentId: 'gift-card-2', cents: 1_000 },
    { paymentId: 'closed-visa-2', cents: 4_000 },
  ],
});
const managerToken = randomUUID();
const api = createApi({ books, gateway: memoryGateway(), inbox: consoleInbox }, managerToken);

const address = { hostname: '127.0.0.1', port: Number(process.env.PORT ?? 0) };
const server = serve({ fetch: api.routes.fetch, ...address }, ({ port }) =>
  console.log(tour(`http://${address.hostname}:${port}`, managerToken)),
);

for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => void api.close().then(() => server.close()));
