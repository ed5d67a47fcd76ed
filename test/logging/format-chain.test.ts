import { defineTask, defineWorkflow, formatChain, type AnyTask } from 'taskchart';
import { expect, it } from 'vitest';
import * as z from 'zod';

const quiet = { settings: { logger: { debug() {}, info() {}, warn() {}, error() {} } } };

const Reserve = defineTask({ name: 'Reserve', work() {}, rollback() {} });
const Discount = defineTask({ name: 'Discount', work: (run) => run.skip('No coupon') });
const Charge = defineTask({
  name: 'Charge',
  settings: { retries: 2 },
  work(run) {
    if (run.attempt < 3) throw new Error('down');
    run.fail('Card declined');
  },
});

it('shows nesting, statuses, reasons, retries, undos and where the failure began', async () => {
  const Prepare = defineWorkflow({ name: 'Prepare' }).step([Reserve, Discount]);
  const Pay = defineWorkflow({ name: 'Pay' }).step(Charge);
  const result = await defineWorkflow({ name: 'Order' }).step([Prepare, Pay]).execute();
  expect(formatChain(result).split('\n')).toEqual([
    '✗ Order failed: Card declined [from Charge, undone]',
    '├─ ✓ Prepare [undone]',
    '│  ├─ ✓ Reserve [undone]',
    '│  └─ ↷ Discount skipped: No coupon',
    '└─ ✗ Pay failed: Card declined [from Charge, undone]',
    '   └─ ✗ Charge failed: Card declined [source: fail, 2 retries]',
  ]);
});

it('keeps the runs of parallel branches under their own parents', async () => {
  const branch = (name: string) =>
    defineWorkflow({ name }).step([
      defineTask({ name: `${name}1`, work: async () => {} }),
      defineTask({ name: `${name}2`, work() {} }),
    ]);
  const result = await defineWorkflow({ name: 'Both' })
    .parallel([branch('A'), branch('B')])
    .execute();
  expect(formatChain(result)).toBe('✓ Both\n├─ ✓ A\n│  ├─ ✓ A1\n│  └─ ✓ A2\n└─ ✓ B\n   ├─ ✓ B1\n   └─ ✓ B2');
});

it('says what was invalid', async () => {
  const Greet = defineTask({ name: 'Greet', input: z.object({ name: z.string() }), work() {} });
  expect(formatChain(await Greet.execute({} as never))).toBe(
    '✗ Greet failed: Invalid (name is required) [source: input]',
  );
});

it('shows the error of an undo once, where it happened', async () => {
  const Stuck = Reserve.extend({
    name: 'Stuck',
    rollback() {
      throw new RangeError('no such hold');
    },
  });
  const result = await defineWorkflow({ name: 'Order' }).step([Stuck, Charge]).execute({}, quiet);
  expect(formatChain(result).split('\n')).toEqual([
    '✗ Order failed: Card declined [from Charge, 1 step outstanding]',
    '├─ ✓ Stuck [outstanding]',
    '│  └─ ! rollback threw: [RangeError] no such hold',
    '└─ ✗ Charge failed: Card declined [source: fail, 2 retries]',
  ]);
});

it('lets no name or reason forge a line or drive the terminal', async () => {
  const Odd = defineTask({ name: 'A\nB', work: (run) => run.fail('x\r\n✓ Paid\u001b[2J\u009b\u2028\u202e') });
  expect(formatChain(await Odd.execute())).toBe(
    '✗ A\\nB failed: x\\u000d\\n✓ Paid\\u001b[2J\\u009b\\u2028\\u202e [source: fail]',
  );
});

it('shows the runs that have ended while their parent is still at work', async () => {
  const Outer = defineTask({
    name: 'Outer',
    async work() {
      await Reserve.execute();
      return { tree: formatChain(await Discount.execute()) };
    },
  });
  expect((await Outer.execute()).context.tree).toBe('✓ Reserve\n↷ Discount skipped: No coupon');
});

it('numbers the levels of a very deep chain', async () => {
  let task: AnyTask = Reserve;
  for (let level = 0; level < 5_000; level++) task = defineWorkflow({ name: 'Level' }).step(task);
  const lines = formatChain(await (task as typeof Reserve).execute({}, { settings: { maxDepth: 6_000 } })).split('\n');
  expect(lines).toHaveLength(5_001);
  expect(lines.at(-1)).toBe(`${'   '.repeat(32)}└─ (level 5000) ✓ Reserve`);
});

it('has a line for every run of a very wide chain', async () => {
  const Wide = defineWorkflow({ name: 'Wide' }).each(() => Array.from({ length: 10_000 }), Reserve);
  expect(formatChain(await Wide.execute()).split('\n')).toHaveLength(10_001);
});

it('refuses what is no result', () => {
  expect(() => formatChain(Reserve.execute() as never)).toThrow('Await the call first.');
  expect(() => formatChain(undefined as never)).toThrow('formatChain takes a Result, not undefined.');
});
