import { expect, test } from 'vitest';
import { timeout } from 'taskchart';
import { useDatabase } from '../support/durable.js';
import { captureErrors, tracker } from '../support/helpers.js';

const db = useDatabase();

test('abandoned work is outstanding while its worker lives, and can be settled by the next', async () => {
  captureErrors();
  const { log, step } = tracker();
  const hangs = () => new Promise(() => undefined);
  const Charge = step('Charge', hangs, { middleware: timeout(100), settings: { abortGrace: 1 } });
  const first = await db.worker([Charge]);
  const handle = await (await db.connect()).start(Charge, {});
  await handle.result();
  expect([(await handle.retryRollback()).rolledBack, log]).toEqual([false, ['Charge', 'undo Charge']]);
  await first.stop();
  await db.worker([Charge]);
  expect([(await handle.retryRollback()).rolledBack, log]).toEqual([true, ['Charge', 'undo Charge', 'undo Charge']]);
});
