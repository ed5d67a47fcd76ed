import { test } from 'vitest';
import { replayed } from './hosts.js';
import { checkStories } from './play.js';

test('a durable run answers for the world too, though it is parked, crashes and is taken from its worker', async () => {
  const situations = ['a run that is parked', 'a worker that dies', 'a worker that lives on', 'a repeat of work done'];
  await checkStories(replayed, 500, situations);
}, 3_600_000);
