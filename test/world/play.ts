/** Plays a story on a host, and holds the results to the world. */
import fc from 'fast-check';
import { expect, vi } from 'vitest';
import { configure, formatChain } from 'taskchart';
import { memoryLogger, tick } from '../support/helpers.js';
import { flowOf } from './flows.js';
import { BEAT, stories } from './stories.js';
import { createWorld, FOREIGN } from './world.js';

const idsOf = (results) => new Set(results.map(({ id }) => id));
const missing = (some, from) => [...some].filter((id) => !from.has(id));

/** Moves the clock on, beat by beat, until the promise has settled. */
async function until(promise, happen = () => undefined) {
  let isSettled = false;
  void promise.catch(() => undefined).then(() => (isSettled = true));
  for (let beat = 0; !isSettled; beat++) {
    if (beat > 20_000) throw new Error('It never ends');
    happen(beat, 'earlier');
    await tick();
    happen(beat, 'just before');
    if (!isSettled) vi.advanceTimersByTime(BEAT);
    happen(beat, 'just after');
    await tick();
  }
  return promise;
}

/** Lets abandoned work, and the undos that follow it, come to their ends. */
const quiet = () =>
  until(
    (async () => {
      for (let idle = 0; idle < 6; idle = vi.getTimerCount() > 0 ? 0 : idle + 1) await tick();
    })(),
  );

function checkAnswers(result, world, sent) {
  const byId = new Map(result.chain.results.map((one) => [one.id, one]));
  const accepted = sent.filter(({ receipt }) => receipt === 'accepted');
  const fed = Array.from(world.waits, ([id, address]) => ({ id, ...address }));
  for (const { wait, key } of [...sent, ...fed]) {
    const isOurs = (one) => one.wait === wait && one.key === key;
    const waits = fed.filter(isOurs).map(({ id }) => byId.get(id));
    const taken = waits.flatMap(({ output }) => output.ticket ?? []).sort((one, other) => one - other);
    const tickets = accepted.filter(isOurs).map(({ ticket }) => ticket);
    expect(taken, 'each accepted answer feeds one wait, the earliest first').toEqual(tickets.slice(0, taken.length));
    const timedOut = waits.filter(({ source }) => source === 'timeout');
    // A workflow's timeout is a cancel, which may overtake an answer.
    if (waits.length > 0 && timedOut.includes(waits.at(-1)) && !world.hasTimeouts) {
      expect(taken, 'an answer and a timeout never both win').toEqual(tickets);
    }
    const ids = accepted.filter(isOurs).flatMap(({ id }) => id ?? []);
    expect(ids, 'an id is accepted once').toEqual([...new Set(ids)]);
  }
  const seen = new Set(accepted.map(({ id }) => id));
  expect(
    sent.filter(({ receipt, id }) => receipt === 'duplicate' && !(id && seen.has(id))),
    'false duplicates',
  ).toEqual([]);
}

async function play(story, start) {
  const world = createWorld();
  world.hasTimeouts = /"parsesInput":\w+,"timeout":\d/.test(JSON.stringify(story.flow));
  const { Flow, waits, executed } = flowOf(story, world);
  const host = start(Flow, { a: FOREIGN, b: FOREIGN }, { story, world, executed });
  const sent = [];
  const happen = (beat, side) => {
    const isNow = (moment) => moment?.beat === beat && moment.side === side;
    for (const { wait, key, id } of story.answers.filter(isNow)) {
      const ticket = sent.length;
      sent.push(
        host.answer(waits[wait], { ticket }, { key, id }).then((receipt) => ({ wait, key, id, ticket, receipt })),
      );
    }
    if (isNow(story.cancel)) host.cancel();
  };
  // A result is kept up to date for as long as an undo of late work is under way, so it is read at once.
  const read = (result) => ({ ...result, result, atEnd: world.owners() });
  let ending = await until(host.ended.then(read), happen);
  // It cannot list runs that abandoned work has executed, and that have not ended.
  const isEarly = ending.chain.results.some(({ task, abandoned }) => abandoned && task.name.endsWith('caller'));
  if (isEarly) ending = await quiet().then(() => read(ending.result));
  const { result, outstanding, rolledBack, atEnd } = ending;
  const byId = new Map(result.chain.results.map((one) => [one.id, one]));
  const isDue = (id) => [id, ...world.ancestors.get(id)].some((one) => byId.get(one)?.failed ?? true);
  const left = () => new Set([...world.owners()].filter(isDue));
  const tree = formatChain(result);

  const listed = idsOf(outstanding);
  expect(missing([...atEnd].filter(isDue), listed), `standing, but not listed\n${tree}`).toEqual([]);
  // Of abandoned work, and of an undo that outlasts its timeout, the run cannot know.
  const certain = idsOf(outstanding.filter(({ id, abandoned }) => !abandoned && !world.slow.has(id)));
  if (!world.mayRepeat) expect(missing(certain, atEnd), `listed, but not standing\n${tree}`).toEqual([]);
  if (rolledBack) expect(atEnd, tree).toEqual(new Set());
  await quiet();
  expect(missing(left(), listed), `landed late, but not listed\n${tree}`).toEqual([]);
  checkAnswers(result, world, await Promise.all(sent));

  await until(host.retryRollback(result));
  await quiet();
  const during = await until(host.retryRollback(result));
  expect(idsOf(during.outstanding), `while the fault lasts\n${formatChain(during)}`).toEqual(left());

  world.isHealed = true;
  const afterwards = await until(Promise.all([host.retryRollback(result), host.retryRollback(during)]));
  expect([left(), afterwards.flatMap(({ outstanding }) => outstanding)], `after the fault\n${tree}`).toEqual([
    new Set(),
    [],
  ]);
  expect(
    [...world.undoing].filter((id) => !isDue(id)),
    `undone without cause\n${tree}`,
  ).toEqual([]);
  expect(world.wrongs, tree).toEqual([]);
  expect(vi.getTimerCount(), 'timers that outlive the run').toBe(0);
}

/** `RUNS=20000 SEED=2 npx vitest run test/world` searches further. */
export async function checkStories(start, runs) {
  configure({ settings: { logger: memoryLogger(), logLevel: 'silent', abortGrace: BEAT } });
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'Date'] });
  const { SEED = 1, RUNS = runs } = process.env;
  const property = fc.asyncProperty(stories, (story) => (vi.clearAllTimers(), play(story, start)));
  await fc.assert(property, { seed: Number(SEED), numRuns: Number(RUNS), endOnFailure: !process.env.SHRINK });
}
