/** The workflow of a story. */
import { AsyncLocalStorage } from 'node:async_hooks';
import * as z from 'zod';
import { defineTask, defineWait, defineWorkflow, sleep, timeout } from 'taskchart';
import { castOf } from './cast.js';

const ancestors = new AsyncLocalStorage();
const aroundExecution = (run, next) => ancestors.run([...(ancestors.getStore() ?? []), run.id], next);
const Fail = defineTask({ name: 'Fail', work: (run) => run.fail('At the end') });

const optionsFor = ({ onFailure }, canCancel) => ({
  ...(onFailure === 'continues' && { continueOnFailure: true }),
  ...(onFailure === 'cancels' && canCancel && { cancelOnFailure: true }),
  ...(onFailure === 'tolerates' && { breakpoints: [] }),
});

/** The first step of an arm or a round. */
const markerOf = (group, label, world) =>
  defineTask({
    name: 'Marker',
    work: (run) => void world.marks.set(run.id, { group, label, flow: ancestors.getStore().at(-1) }),
  });

/** How each kind of group is added. `own` is a key that no other group uses. */
const KINDS = {
  step(flow, tasks, group, own) {
    const into = tasks.length === 1 && group.count === 0 && { into: own };
    return flow.step(into ? tasks[0] : tasks, {
      ...optionsFor(group),
      ...into,
      ...(group.variant && { input: () => ({ laid: own }) }),
    });
  },
  parallel: (flow, tasks, group) =>
    flow.parallel(tasks, {
      ...optionsFor(group, true),
      concurrency: group.concurrency,
      merge: group.variant ? 'deep' : 'last',
    }),
  each(flow, [task], group, own) {
    const tolerance = group.variant && !group.onFailure && { failuresInto: `${own} failures` };
    const items = () => Array.from({ length: group.count }, (_, index) => index);
    return flow.each(items, task, {
      ...optionsFor(group, true),
      ...tolerance,
      concurrency: group.concurrency,
      into: own,
    });
  },
  branch(flow, tasks, { count, variant }, own, world) {
    world.routes.set(own, count < tasks.length ? [count] : []);
    const arms = Object.fromEntries(tasks.map((_, arm) => [arm, [markerOf(own, arm, world), ...tasks.slice(arm)]]));
    return flow.branch(() => String(count), arms, variant ? { otherwise: [] } : {});
  },
  repeat(flow, tasks, { count, variant }, own, world) {
    world.routes.set(own, Array(Math.min(count + 1, 3)).fill('round'));
    const until = (run) => (run.locals[own] = (run.locals[own] ?? 0) + 1) > count;
    return flow.repeat([markerOf(own, 'round', world), ...tasks], { until, max: 3, delay: variant ? world.beat : 0 });
  },
};

/** Approvals in different items have different keys. */
function waitsOf({ patience }, world) {
  const define = (name, key) =>
    defineWait({
      name,
      key,
      returns: z.object({ ticket: z.int() }),
      timeout(run) {
        const ms = patience[name] * world.beat;
        if (world.isCurrent()) world.waits.set(run.id, { wait: name, key: key?.(run), from: Date.now(), ms });
        return ms;
      },
      callbacks: { onExecuted: (run) => void (world.waits.has(run.id) && (world.waits.get(run.id).to ??= Date.now())) },
    });
  return { Approval: define('Approval', (run) => (run.context.item % 2 ? 'odd' : 'even')), Payment: define('Payment') };
}

/** Gives the workflow, its waits, and the definitions that tasks execute by themselves. */
export function flowOf(story, world, name) {
  const cast = castOf(story.cast, world, name, (run) => void world.ancestors.set(run.id, ancestors.getStore()));
  const waits = waitsOf(story, world);
  const executed = [];

  function taskOf(node, name) {
    if ('worker' in node) return cast[node.worker % cast.length];
    if ('sleep' in node) return sleep(node.sleep * world.beat);
    if ('wait' in node) return waits[node.wait];
    if ('groups' in node) return workflowOf(node, name);
    // Only the worker that runs it can undo what a task executes.
    if (world.mayRepeat) return workflowOf(node.executes, name);
    // What a task executes is not undone with it, so this one always fails, and undoes itself.
    const Inner = workflowOf(withoutWaits(node.executes), `${name}.inner`).step(Fail);
    executed.push(Inner);
    return defineTask({ name: `${name}.caller`, work: (run) => Inner.executeOrThrow(run.context) });
  }

  function workflowOf({ groups, parsesInput, timeout: beats }, name) {
    const empty = defineWorkflow({
      name,
      ...(parsesInput && { input: z.object({ a: z.unknown() }) }),
      middleware: beats === undefined ? [] : [timeout(beats * world.beat)],
      callbacks: { aroundExecution },
    });
    return groups.reduce((flow, group, place) => {
      const tasks = group.nodes.map((node, index) => taskOf(node, `${name}.${place}${'abc'[index]}`));
      return KINDS[group.kind](flow, tasks, group, `${name}/${place}`, world);
    }, empty);
  }

  const Flow = workflowOf(story.flow, name);
  return { Flow: story.failsAtEnd ? Flow.step(Fail) : Flow, waits, executed };
}

/** A durable run can wait only in its steps. */
function withoutWaits(flow) {
  const change = (node) =>
    'wait' in node || 'sleep' in node ? { worker: 0 } : 'groups' in node ? withoutWaits(node) : node;
  return { ...flow, groups: flow.groups.map((group) => ({ ...group, nodes: group.nodes.map(change) })) };
}
