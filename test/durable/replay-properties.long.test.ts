import { AsyncLocalStorage } from 'node:async_hooks';
import fc from 'fast-check';
import { beforeEach, expect, test } from 'vitest';
import { configure } from 'taskchart';
import { memoryLogger, tick } from '../support/helpers.js';
import { oneAtATime, storedRun, summaryOf } from '../support/memory-engine.js';
import { build, trees } from '../support/trees.js';

const search = {
  seed: Number(process.env.SEED ?? 1),
  numRuns: Number(process.env.RUNS ?? 150),
  endOnFailure: !process.env.SHRINK,
};
const moments = fc.array(fc.nat(120), { maxLength: 4 });
const worker = new AsyncLocalStorage();

beforeEach(() => configure({ settings: { logger: memoryLogger(), logLevel: 'silent' } }));

/** A repeat that fails before its work is rolled back in case, which a run in one process never is. */
function failingInWork(node) {
  if (node.groups)
    return { ...node, groups: node.groups.map((group) => ({ ...group, nodes: group.nodes.map(failingInWork) })) };
  const isEarly = /Validation|beforeExecution|schema|(middleware|aroundExecution) in/.test(node.fault?.at);
  return isEarly ? { ...node, fault: { ...node.fault, at: 'work' } } : node;
}

/** Drives a tree to its end, crashing and cancelling at the given counts of calls. */
async function survive(tree, { crashes, cancelAt, waits = [0] }) {
  const calls = [];
  let attempt = 0;
  const visit = (own, place, name) => {
    // A dead worker does nothing.
    if (worker.getStore() !== attempt || !run.isAlive) return undefined;
    const count = calls.push({ id: own?.id, name, place, attempt });
    if (count === cancelAt) run.cancel();
    if (crashes.includes(count)) run.crash();
    const wait = waits[count % waits.length];
    return wait > 0 ? Array.from({ length: wait }).reduce((before) => before.then(tick), Promise.resolve()) : undefined;
  };
  const run = storedRun(build(tree, visit));
  const attemptOnce = () => worker.run(++attempt, run.attempt);
  let result;
  while (!result) result = await attemptOnce();
  return { result, calls, run, attemptOnce };
}

test('a run that crashes again and again ends as it would have in one process', async () => {
  const property = fc.asyncProperty(trees.map(oneAtATime).map(failingInWork), moments, async (tree, crashes) => {
    const expected = await build(tree, () => undefined).execute();
    expect(summaryOf((await survive(tree, { crashes })).result)).toEqual(summaryOf(expected));
  });
  await fc.assert(property, search);
}, 3_600_000);

test('with crashes, a cancel and shuffled timing, no undo is lost and nothing stored runs again', async () => {
  const timing = fc.record({ crashes: moments, cancelAt: fc.nat(150), waits: fc.array(fc.nat(4), { minLength: 1 }) });
  const property = fc.asyncProperty(trees, timing, async (tree, events) => {
    const { result, calls, attemptOnce } = await survive(tree, events);
    const idsAt = (place) => new Set(calls.filter((call) => call.place === place).map(({ id }) => id));
    const [worked, undone] = [idsAt('work'), idsAt('rollback')];
    const byId = new Map(result.chain.results.map((each) => [each.id, each]));
    expect([...worked].filter((id) => !byId.has(id))).toEqual([]);
    if (result.failed) expect([...worked].filter((id) => !byId.get(id).skipped && !undone.has(id))).toEqual([]);
    if (!result.chain.results.some(({ failed }) => failed)) expect([...undone]).toEqual([]);

    const before = calls.length;
    const byIdOf = (root) =>
      Object.fromEntries(summaryOf(root).map((each, index) => [root.chain.results[index].id, each]));
    expect(byIdOf(await attemptOnce())).toEqual(byIdOf(result));
    expect(calls.slice(before)).toEqual([]);
  });
  await fc.assert(property, search);
}, 3_600_000);
