import { expectTypeOf, test } from 'vitest';
import * as z from 'zod';
import { defineBase, defineTask, defineWorkflow } from 'taskchart';
import { after, work } from './support.js';

const Payment = z.discriminatedUnion('method', [
  z.object({ method: z.literal('card'), card: z.string() }),
  z.object({ method: z.literal('bank'), iban: z.string() }),
]);
const Note = defineTask({ name: 'Note', returns: z.object({ noteId: z.int() }), work });
const Pay = defineTask({ name: 'Pay', input: Payment, work });
const Choose = defineTask({ name: 'Choose', returns: Payment, work });
const flow = defineWorkflow({ name: 'Flow', input: Payment });

test('a union stays a union after a step', () => {
  const Paid = flow.step(Note).step(Pay, { if: ({ context }) => context.method === 'card' && context.card });
  const context = after(Paid);
  expectTypeOf(context.noteId).toEqualTypeOf<number>();
  if (context.method === 'bank') expectTypeOf(context.iban).toEqualTypeOf<string>();
});

test("a union stays a union under a base's input", () => {
  const tenant = defineBase({ input: z.object({ tenantId: z.string() }) });
  tenant.defineTask({
    name: 'Pay',
    input: Payment,
    work: ({ input, context }) => [
      input.method === 'card' && expectTypeOf(input.card).toEqualTypeOf<string>(),
      context.method === 'card' && expectTypeOf(context.card).toEqualTypeOf<string>(),
    ],
  });
  tenant.defineWorkflow({ name: 'Flow', input: Payment }).step(Note).step(Pay);
});

test('a union that a step returns reaches later steps, through nested workflows', () => {
  const Inner = defineWorkflow({ name: 'Inner', returns: ['method'] }).step([Choose, Note]);
  const Outer = defineWorkflow({ name: 'Outer', input: z.object({}) });
  const context = after(Outer.step(Inner).step(Pay));
  if (context.method === 'card') expectTypeOf(context.card).toEqualTypeOf<string>();
  const chosen = after(Choose);
  if (chosen.method === 'card') expectTypeOf(chosen.card).toEqualTypeOf<string>();
});

test('a key of one member may be missing', () => {
  const Charge = defineTask({ name: 'Charge', input: z.object({ card: z.string() }), work });
  // @ts-expect-error a bank payment has no card
  flow.step(Note).step(Charge);
  // @ts-expect-error it has not been narrowed
  flow.step(Note, { if: (run) => run.context.card });
});

test('many unions in a row do not multiply without end, and the last still narrows', () => {
  const either = <Key extends string>(_key: Key) =>
    defineTask({ name: 'Either', returns: z.custom<Record<Key, 1> | Record<Key, 2>>(), work });
  const Long = defineWorkflow({ name: 'Long' })
    .step([either('a'), either('b'), either('c'), either('d'), either('e'), either('f'), either('g'), either('h')])
    .step([either('i'), either('j'), either('k'), either('l'), either('m'), either('n'), either('o'), either('p')])
    .step([either('q'), either('r'), either('s'), either('t'), either('u'), either('v'), either('w'), either('x')])
    .step(Choose);
  const context = after(Long);
  expectTypeOf(context.a).toEqualTypeOf<1 | 2>();
  if (context.method === 'card') expectTypeOf(context.card).toEqualTypeOf<string>();
});
