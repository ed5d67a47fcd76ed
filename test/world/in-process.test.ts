import { test } from 'vitest';
import { toPromise } from 'xstate';
import { answer, interpret, retryRollback } from 'taskchart';
import { checkStories } from './play.js';

function inProcess(Flow, input) {
  const actor = interpret(Flow, input);
  return {
    ended: toPromise(actor.start()),
    cancel: () => actor.getSnapshot().status === 'active' && actor.send({ type: 'cancel' }),
    answer: (...values) => answer(actor, ...values),
    retryRollback,
  };
}

test('a run leaves in the world just what it lists as outstanding, and after retryRollback nothing', async () => {
  await checkStories(inProcess, 300);
}, 3_600_000);
