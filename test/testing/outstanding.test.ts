import { beforeEach, expect, test } from 'vitest';
import { retryRollback } from 'taskchart';
import { matchers } from 'taskchart/testing';
import { captureErrors, fails, task, workflow } from '../support/helpers.js';

expect.extend(matchers);
beforeEach(() => void captureErrors());

function outage() {
  const gateway = { down: true };
  const rollback = () => (gateway.down ? Promise.reject(new Error('503')) : undefined);
  const [Charge, Tip] = ['Charge', 'Tip'].map((name) => task(name, () => undefined, { rollback }));
  const Hold = task('Hold', () => undefined, { rollback() {} });
  const Flow = workflow().step([Hold, Charge, workflow('Inner').step([Tip, Tip]), task('Ship', fails)]);
  return { gateway, Hold, Charge, Tip, Flow };
}

test('toHaveOutstanding takes all the effects in any order, one of them, or none to mean any', async () => {
  const { Flow, Hold, Charge, Tip } = outage();
  const result = await Flow.execute();
  expect(result).toHaveOutstanding([Charge, Tip, Tip]);
  expect(result).toHaveOutstanding([Tip, 'Charge', Tip]);
  expect(result).not.toHaveOutstanding([Charge, Tip]);
  expect(result).not.toHaveOutstanding([]);
  expect(result).toHaveOutstanding(Tip);
  expect(result).not.toHaveOutstanding(Hold);
  expect(result).toHaveOutstanding();
  expect(result).toHaveUndone(Hold);
  expect(result).not.toHaveUndone(Charge);
});

test('nothing is outstanding once the undos have been repeated', async () => {
  const { Flow, gateway, Charge } = outage();
  const failed = await Flow.execute();
  gateway.down = false;
  const mended = await retryRollback(failed);
  expect(mended).toHaveOutstanding([]);
  expect(mended).not.toHaveOutstanding();
  expect(mended).toHaveUndone(Charge);
  expect(() => expect(mended).toHaveOutstanding()).toThrow('expected Flow to have outstanding effects, and found []');
});

test("every matcher's message shows what is outstanding, and why", async () => {
  const { Flow, Charge } = outage();
  const result = await Flow.execute();
  const tree = /✗ Flow failed: No \[.*3 steps outstanding\][^]*✓ Charge \[outstanding\]\n.*rollback threw: .*503/;
  expect(() => expect(result).not.toHaveOutstanding()).toThrow(
    'expected Flow not to have outstanding effects, and found ["Charge","Tip","Tip"]',
  );
  expect(() => expect(result).toHaveOutstanding([Charge])).toThrow(tree);
  expect(() => expect(result).toHaveUndone(Charge)).toThrow(tree);
  expect(() => expect(result).toHaveStatus('success')).toThrow(tree);
});

test('toHaveOutstanding cannot pass by a forgotten await or a task that is undefined', async () => {
  const pending = task('A').execute();
  expect(() => expect(pending).not.toHaveOutstanding()).toThrow('Await the call first.');
  const result = await pending;
  expect(() => expect(result).not.toHaveOutstanding(undefined)).toThrow('neither a task nor a list');
});
