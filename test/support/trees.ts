/** Generated workflows: arbitraries for trees as plain data, and the definitions that such a tree stands for. */
import fc from 'fast-check';
import * as z from 'zod';
import { defineTask, defineWorkflow } from 'taskchart';

const EARLY = ['beforeValidation', 'afterValidation', 'beforeExecution', 'afterExecution'];
const UNDOING = ['beforeRollback', 'afterRollback'];
export const OUTCOME = [
  'onComplete',
  'onInterrupted',
  'onExecuted',
  'onSuccess',
  'onSkipped',
  'onFailed',
  'onGood',
  'onBad',
];
const AROUND = ['middleware', 'aroundExecution', 'aroundRollback'];
const COMMON = [...EARLY, ...UNDOING, ...OUTCOME, 'onRootSuccess', 'schema', 'rollback'];
const sides = (hooks) => hooks.flatMap((hook) => [`${hook} in`, `${hook} out`]);

const rarely = (arbitrary, freq = 4) => fc.oneof({ weight: freq, arbitrary: fc.constant(undefined) }, arbitrary);

const fault = (places, freq) =>
  rarely(fc.record({ at: fc.constantFrom(...places), how: fc.constantFrom('throw', 'throw', 'fail', 'skip') }), freq);

const leaf = fc.record({
  fault: fault([...COMMON, ...sides(AROUND), ...Array(12).fill('work'), 'rollback', 'rollback'], 2),
  retries: fc.nat(1),
  hooks: fc.boolean(),
});

export const trees = fc.letrec((tie) => ({
  node: fc.oneof({ maxDepth: 3, depthSize: 'small' }, leaf, leaf, tie('flow')),
  group: fc.record({
    kind: fc.constantFrom('step', 'parallel', 'each'),
    nodes: fc.array(tie('node'), { minLength: 1, maxLength: 3 }),
    items: fc.nat(3),
    streams: fc.boolean(),
    concurrency: fc.integer({ min: 1, max: 3 }),
    breakpoints: rarely(fc.constantFrom([], ['skipped', 'failed'])),
    onFailure: rarely(fc.constantFrom('continueOnFailure', 'cancelOnFailure'), 2),
    condition: rarely(fc.boolean()),
    lays: fc.boolean(),
  }),
  flow: fc.record({
    groups: fc.array(tie('group'), { minLength: 1, maxLength: 3 }),
    fault: fault(
      [
        ...COMMON,
        ...sides([...AROUND, 'aroundEach']),
        'beforeEach',
        'afterEach',
        'condition',
        'input',
        'items',
        'merge',
      ],
      2,
    ),
    hooks: fc.boolean(),
  }),
})).flow;

/** `visit(run, place)` is told of every call of a user function. The function waits for it, if it gives a promise. */
export function build(node, visit, name = 'T') {
  const at = (place, then = () => undefined) => {
    const act = (run, ...rest) => {
      if (node.fault?.at === place) {
        if (node.fault.how === 'throw' || !run || run.result) throw new Error(`${name} ${place}`);
        run[node.fault.how](`${name} ${place}`);
      }
      return then(run, ...rest);
    };
    return (run, ...rest) => {
      const waited = visit(run, place, name);
      return waited ? waited.then(() => act(run, ...rest)) : act(run, ...rest);
    };
  };
  const around = (hook) => at(`${hook} in`, (run, next) => next().then(() => at(`${hook} out`)(run)));
  const used = (hook) => node.hooks || OUTCOME.includes(hook) || node.fault?.at.split(' ')[0] === hook;
  const plain = [
    ...EARLY,
    ...UNDOING,
    ...OUTCOME,
    'onRootSuccess',
    ...(node.groups ? ['beforeEach', 'afterEach'] : []),
  ];
  const { middleware, ...callbacks } = Object.fromEntries([
    ...plain.filter(used).map((hook) => [hook, at(hook)]),
    ...[...AROUND, ...(node.groups ? ['aroundEach'] : [])].filter(used).map((hook) => [hook, around(hook)]),
  ]);
  const checked = at('schema', () => true);
  const options = {
    name,
    callbacks,
    middleware,
    rollback: at('rollback', (run) => void (run.context[`undid ${name}`] = run.locals.item ?? true)),
    ...(used('schema') && { input: z.object({}).refine(async () => checked()) }),
  };
  if (!node.groups) {
    const work = at('work', (run) => ({ [name]: (run.locals.item = run.context.item ?? 'done') }));
    return defineTask({ ...options, work, returns: [name], settings: { retries: node.retries } });
  }
  return node.groups.reduce((flow, group, position) => {
    const { kind, nodes, items, streams, concurrency, breakpoints, onFailure, condition, lays } = group;
    const tasks = nodes.map((child, index) => build(child, visit, `${name}.${position}${'abc'[index]}`));
    const given = {
      breakpoints,
      if: condition === undefined ? undefined : at('condition', () => condition),
      input: lays ? at('input', () => ({ laid: name })) : undefined,
      ...(onFailure && (kind !== 'step' || onFailure === 'continueOnFailure') && { [onFailure]: true }),
    };
    if (kind === 'step') return flow.step(tasks, given);
    const merge = lays ? (context, changes) => at('merge', () => changes)() : 'last';
    if (kind === 'parallel') return flow.parallel(tasks, { ...given, concurrency, merge });
    async function* stream(run) {
      for (let item = 1; item <= items; item++) yield await at('items', () => item)(run);
    }
    const list = at('items', () => Array.from({ length: items }, (_, index) => index + 1));
    return flow.each(streams ? stream : list, tasks[0], { ...given, concurrency, into: `${name}/${position}` });
  }, defineWorkflow(options));
}
