import fc from 'fast-check';
import { expect, test } from 'vitest';
import { useDatabase } from '../support/durable.js';
import { sleep } from '../support/helpers.js';
import { realClock } from './clocks.js';
import { flowOf } from './flows.js';
import { configureFor, INPUT, play, searchOf } from './play.js';
import { stories } from './stories.js';
import { createWorld } from './world.js';

const db = useDatabase();

/** Long enough for a run to be parked in a wait of a few. */
const beat = 200;

/** Real time is dear, and the stories run side by side. */
const shortStories = stories.filter(({ flow }) => JSON.stringify(flow).length < 900);

/** Starts a worker, and every story through a connection, which outlasts that. */
async function stage(mayRepeat) {
  const seen = new Set();
  configureFor(beat);
  const staged = fc.sample(shortStories, searchOf(40)).map((story, index) => {
    const world = createWorld({ beat, see: (one) => seen.add(one), mayRepeat });
    return { story, world, ...flowOf(story, world, `Flow${index}`) };
  });
  const tasks = staged.flatMap(({ Flow, executed }) => [Flow, ...executed]);
  const startWorker = () => db.worker(tasks, { concurrency: 100 });
  const worker = await startWorker();
  const runs = await db.connect();

  async function playOne({ story, world, Flow, waits }) {
    const handle = await runs.start(Flow, INPUT);
    // Answers must arrive in the order that the story sends them.
    let sending = Promise.resolve();
    const run = {
      ended: handle.result(),
      cancel: () => (sending = sending.then(() => handle.cancel())),
      answer: (...values) => (sending = sending.then(() => handle.answer(...values))),
      latest: () => handle.result(),
      retryRollback: () => handle.retryRollback(),
    };
    await play(story, run, { world, waits, clock: realClock(world) });
  }
  return {
    seen,
    worker,
    startWorker,
    worlds: staged.map(({ world }) => world),
    playing: Promise.all(staged.map(playOne)),
  };
}

const SITUATIONS = ['an effect left outstanding', 'an undo that hangs', 'an answer that is accepted', 'an arm'];

test('on Postgres, a run leaves just what it lists as outstanding, and after retryRollback nothing', async () => {
  const { playing, seen } = await stage(false);
  await playing;
  expect([...seen]).toEqual(expect.arrayContaining(SITUATIONS));
});

test('and so it does when its worker is replaced under it', async () => {
  const { playing, seen, worlds, startWorker, ...first } = await stage(true);
  for (const world of worlds) world.hasLostAWorker = world.hasStrayWorker = true;
  async function restart(worker) {
    await sleep(3 * beat);
    await worker.stop({ timeout: 0 });
    return startWorker();
  }
  await Promise.all([playing, restart(first.worker).then(restart)]);
  expect([...seen]).toEqual(expect.arrayContaining(SITUATIONS));
});
