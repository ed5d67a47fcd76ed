/**
 * Plays a story on a host, and holds the results to the world. A host's `start` gives `ended`, `cancel`, `answer` and
 * `retryRollback`. A durable one adds `latest`, since late work reopens a stored run.
 */
import fc from 'fast-check';
import { expect, vi } from 'vitest';
import { configure, formatChain } from 'taskchart';
import { memoryLogger } from '../support/helpers.js';
import { fakeClock } from './clocks.js';
import { flowOf } from './flows.js';
import { checkAnswers, checkRoutes } from './rules.js';
import { stories } from './stories.js';
import { createWorld, FOREIGN } from './world.js';

const idsOf = (results) => new Set(results.map(({ id }) => id));
const missing = (some, from) => [...some].filter((id) => !from.has(id));

/** What a search must have come across, or it has proved little. */
const SITUATIONS = [
  ...['a task that is used twice', 'a key that the caller gave', 'a key that another step gave'],
  ...['an output that is changed in place', 'work that lands after its undo', 'an effect left outstanding'],
  ...['throws', 'returns a failure', 'hangs', 'is slow'].map((fault) => `an undo that ${fault}`),
  ...['an arm', 'a loop of 1 rounds', 'a loop of 3 rounds', 'an early answer', 'an answer in the tick of a cancel'],
  ...['accepted', 'duplicate', 'late'].map((receipt) => `an answer that is ${receipt}`),
  ...['accepted', 'late'].map((receipt) => `an answer in the tick of a timeout that is ${receipt}`),
];

/** `RUNS=20000 SEED=2 npx vitest run test/world` searches further, and `SHRINK=1` makes a failing story small. */
export const searchOf = (runs) => ({
  seed: Number(process.env.SEED ?? 1),
  numRuns: Number(process.env.RUNS ?? runs),
  endOnFailure: !process.env.SHRINK,
});

/** Sends the story's answers and its cancel until the run has ended. */
async function perform(story, run, { world, waits, clock }) {
  const sent = [];
  const happen = (beat, side) => {
    const isNow = (moment) => moment?.beat === beat && moment.side === side;
    for (const { wait, key, id } of story.answers.filter(isNow)) {
      const answer = { wait, key, id, ticket: sent.length, at: Date.now() };
      const receipt = run.answer(waits[wait], { ticket: answer.ticket }, { key, id });
      sent.push(receipt.then((receipt) => ({ ...answer, receipt })));
      if (isNow(story.cancel)) world.see('an answer in the tick of a cancel');
    }
    if (isNow(story.cancel)) run.cancel();
    run.happen?.(isNow);
  };
  // A result is kept up to date for as long as an undo of late work is under way, so it is read at once.
  const read = (result) => ({ ...result, result, atEnd: world.owners() });
  const ending = await clock.until(run.ended.then(read), happen);
  // In process, it cannot list runs that abandoned work has executed, and that have not ended.
  const isEarly = ending.chain.results.some(({ task, abandoned }) => abandoned && task.name.endsWith('caller'));
  if (isEarly && !run.latest) await clock.quiet();
  return { ...(isEarly && !run.latest ? read(ending.result) : ending), sent: await Promise.all(sent) };
}

export async function play(story, run, stage) {
  const { world, clock } = stage;
  const { result, outstanding, rolledBack, atEnd, sent } = await perform(story, run, stage);
  const byId = new Map(result.chain.results.map((one) => [one.id, one]));
  const isDue = (id) => [id, ...world.ancestors.get(id)].some((one) => byId.get(one)?.failed ?? true);
  const left = () => new Set([...world.owners()].filter(isDue));
  const tree = formatChain(result);
  /** With real time, a stored run hears of late work when it does. */
  const soon = (check) => (clock.isReal ? vi.waitFor(check, { timeout: 60_000, interval: world.beat }) : check());

  const listed = idsOf(outstanding);
  if (left().size > 0) world.see('an effect left outstanding');
  // A worker that was taken for dead tells of its effects afterwards.
  if (!world.hasStrayWorker) {
    expect(missing([...atEnd].filter(isDue), listed), `standing, but not listed\n${tree}`).toEqual([]);
    if (rolledBack) expect(atEnd, tree).toEqual(new Set());
  }
  // Of abandoned work, and of an undo that outlasts its timeout, the run cannot know.
  const certain = idsOf(outstanding.filter(({ id, abandoned }) => !abandoned && !world.slow.has(id)));
  if (!world.hasLostAWorker) expect(missing(certain, atEnd), `listed, but not standing\n${tree}`).toEqual([]);
  await clock.quiet();
  await soon(async () => {
    const known = world.hasStrayWorker ? idsOf((await clock.until(run.latest())).outstanding) : listed;
    expect(missing(left(), known), `landed late, but not listed\n${tree}`).toEqual([]);
  });
  const isInterrupted = story.cancel !== undefined || /"parsesInput":\w+,"timeout":\d/.test(JSON.stringify(story.flow));
  checkAnswers(result, sent, { world, isExact: clock.isExact && !world.hasLostAWorker, isInterrupted });
  checkRoutes(result, world);

  let during;
  await clock.until(run.retryRollback(result));
  await soon(async () => {
    await clock.quiet();
    during = await clock.until(run.retryRollback(result));
    if (world.isLossRecent?.()) return;
    expect(idsOf(during.outstanding), `while the fault lasts\n${formatChain(during)}`).toEqual(left());
  });

  world.isHealed = true;
  await soon(async () => {
    await clock.quiet();
    const afterwards = await clock.until(Promise.all([run.retryRollback(result), run.retryRollback(during)]));
    const remains = [...left(), ...idsOf(afterwards.flatMap(({ outstanding }) => outstanding))];
    expect(remains, `after the fault\n${formatChain(afterwards[0])}`).toEqual([]);
  });
  const undone = [...world.undoing];
  expect(undone, `undone without cause\n${tree}`).toEqual(undone.filter(isDue));
  expect(world.wrongs, tree).toEqual([]);
}

export const INPUT = { a: FOREIGN, b: FOREIGN };

export const configureFor = (beat) =>
  configure({ settings: { logger: memoryLogger(), logLevel: 'silent', abortGrace: beat } });

export async function playOnFakeClock(story, { start, isDurable }, see) {
  // A durable run leaves its worker for a delay that is this long.
  const beat = 4_000;
  configureFor(beat);
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'Date', 'performance'] });
  vi.clearAllTimers();
  const world = createWorld({ beat, see, mayRepeat: isDurable && story.losses.length > 0 });
  const { Flow, waits, executed } = flowOf(story, world, 'Flow');
  const clock = fakeClock(world, isDurable && story.isStoreSlow);
  await play(story, start(Flow, { story, world, executed }), { world, waits, clock });
  expect(vi.getTimerCount(), 'timers that outlive the run').toBe(0);
}

export async function checkStories(host, runs, situations = []) {
  const seen = new Set();
  const property = fc.asyncProperty(stories, (story) => playOnFakeClock(story, host, (one) => seen.add(one)));
  await fc.assert(property, searchOf(runs));
  expect(missing([...SITUATIONS, ...situations], seen), 'situations that no story had').toEqual([]);
}
