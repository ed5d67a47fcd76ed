/** The workflow of a story. */
import { AsyncLocalStorage } from 'node:async_hooks';
import * as z from 'zod';
import { defineTask, defineWait, defineWorkflow, sleep, timeout } from 'taskchart';
import { castOf } from './cast.js';
import { BEAT } from './stories.js';

const ancestors = new AsyncLocalStorage();
const aroundExecution = (run, next) => ancestors.run([...(ancestors.getStore() ?? []), run.id], next);
const Fail = defineTask({ name: 'Fail', work: (run) => run.fail('At the end') });

const optionsFor = ({ onFailure }, canCancel) => ({
  ...(onFailure === 'continues' && { continueOnFailure: true }),
  ...(onFailure === 'cancels' && canCancel && { cancelOnFailure: true }),
  ...(onFailure === 'tolerates' && { breakpoints: [] }),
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
  branch(flow, tasks, { count, variant }) {
    const arms = Object.fromEntries(tasks.map((_, index) => [index, tasks.slice(index)]));
    return flow.branch(() => String(count), arms, variant ? { otherwise: [] } : {});
  },
  repeat(flow, tasks, { count, variant }, own) {
    const until = (run) => (run.locals[own] = (run.locals[own] ?? 0) + 1) > count;
    return flow.repeat(tasks, { until, max: 3, delay: variant ? BEAT : 0 });
  },
};

/** Approvals in different items have different keys. */
function waitsOf({ patience }, world) {
  const define = (name, key) =>
    defineWait({
      name,
      key,
      returns: z.object({ ticket: z.int() }),
      timeout: patience[name] * BEAT,
      callbacks: { onExecuted: (run) => void world.waits.set(run.id, { wait: name, key: key?.(run) }) },
    });
  return { Approval: define('Approval', (run) => (run.context.item % 2 ? 'odd' : 'even')), Payment: define('Payment') };
}

/** Gives the workflow, its waits, and the definitions that tasks execute by themselves. */
export function flowOf(story, world) {
  const cast = castOf(story.cast, world, (run) => void world.ancestors.set(run.id, ancestors.getStore()));
  const waits = waitsOf(story, world);
  const executed = [];

  function taskOf(node, name) {
    if ('worker' in node) return cast[node.worker % cast.length];
    if ('sleep' in node) return sleep(node.sleep * BEAT);
    if ('wait' in node) return waits[node.wait];
    if ('groups' in node) return workflowOf(node, name);
    // What a task executes is not undone with it, so this one always fails, and undoes itself.
    const Inner = workflowOf(withoutWaits(node.executes), `${name}.inner`).step(Fail);
    executed.push(Inner);
    return defineTask({ name: `${name}.caller`, work: (run) => Inner.executeOrThrow(run.context) });
  }

  function workflowOf({ groups, parsesInput, timeout: beats }, name) {
    const empty = defineWorkflow({
      name,
      ...(parsesInput && { input: z.object({ a: z.unknown() }) }),
      middleware: beats === undefined ? [] : [timeout(beats * BEAT)],
      callbacks: { aroundExecution },
    });
    return groups.reduce((flow, group, place) => {
      const tasks = group.nodes.map((node, index) => taskOf(node, `${name}.${place}${'abc'[index]}`));
      return KINDS[group.kind](flow, tasks, group, `${name}/${place}`);
    }, empty);
  }

  const Flow = workflowOf(story.flow, 'Flow');
  return { Flow: story.failsAtEnd ? Flow.step(Fail) : Flow, waits, executed };
}

/** A durable run can wait only in its steps. */
function withoutWaits(flow) {
  const change = (node) =>
    'wait' in node || 'sleep' in node ? { worker: 0 } : 'groups' in node ? withoutWaits(node) : node;
  return { ...flow, groups: flow.groups.map((group) => ({ ...group, nodes: group.nodes.map(change) })) };
}
