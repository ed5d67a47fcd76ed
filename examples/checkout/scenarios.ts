import { formatChain, type InputFrom } from 'taskchart';
import { gateway } from './billing/gateway.js';
import { stockLeft } from './inventory/stock.js';
import { PlaceOrder } from './orders/place-order.js';
import { resetDatabase } from './shared/schema.js';

const scenarios: { title: string; order: InputFrom<typeof PlaceOrder> }[] = [
  {
    title: 'An order that succeeds, though the gateway loses its first reply',
    order: {
      email: 'ada@example.com',
      cardToken: 'tok_flaky',
      lines: [
        { sku: 'kettle', quantity: 1 },
        { sku: 'mug', quantity: 2 },
      ],
    },
  },
  {
    title: 'An order that skips a step',
    order: { email: 'ben@example.com', cardToken: 'tok_visa', lines: [{ sku: 'ebook', quantity: 1 }] },
  },
  {
    title: 'An order with bad input',
    order: { email: 'cleo', cardToken: 'tok_visa', lines: [{ sku: 'mug', quantity: 0 }] },
  },
  {
    title: 'An order that is declined and undone',
    order: { email: 'dev@example.com', cardToken: 'tok_declined', lines: [{ sku: 'kettle', quantity: 3 }] },
  },
];

/** Opens a fresh shop and places the four orders, printing each with the stock left afterwards. */
export async function playScenarios(): Promise<void> {
  await resetDatabase();
  gateway.reset();
  console.log(await describeStock());
  for (const [index, { title, order }] of scenarios.entries()) {
    console.log(`\n${index + 1}. ${title}\n`);
    console.log(formatChain(await PlaceOrder.execute(order)));
    console.log(`\n${await describeStock()}`);
  }
}

async function describeStock(): Promise<string> {
  const shelves = Object.entries(await stockLeft()).map(([sku, quantity]) => `${sku} ${quantity}`);
  return `Stock: ${shelves.join(', ')}. Charged so far: $${(gateway.balance() / 100).toFixed(2)}.`;
}
