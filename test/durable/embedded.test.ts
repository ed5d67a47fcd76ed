import { expect, test } from 'vitest';
import { fleet } from '../support/workers.js';

test('the embedded database resumes after a kill, and refuses a second process', async () => {
  const workers = fleet({ start: { order: 'x', failIn: 'E', dieIn: 'undo B' } });
  await workers.spawn().exited;
  const second = workers.spawn();
  expect(await second.ready, second.log).toBe('failed');
  const undos = workers
    .events()
    .map(({ what }) => what)
    .slice(6);
  expect(undos).toEqual(['undo E', 'undo D', 'undo C', 'undo B', 'undo B', 'undo A']);
  expect(await workers.spawn().ready).toBe(
    `startWorker: another worker is using ${workers.folder}/data. Stop it, or give both a databaseUrl.`,
  );
  expect(second.log).toBe('');
}, 180_000);
