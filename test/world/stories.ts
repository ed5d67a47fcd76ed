/**
 * Generated stories, as plain data: a cast of tasks, a workflow that uses them, and what happens to its run.
 * Every duration is a whole number of beats, so that things often happen in the same tick.
 */
import fc from 'fast-check';

/** The keys that tasks return. The caller's input has them too. */
export const KEYS = ['a', 'b'];

const rarely = (arbitrary, weight = 3) => fc.oneof({ weight, arbitrary: fc.constant(undefined) }, arbitrary);
const list = (arbitrary, maxLength) => fc.array(arbitrary, { minLength: 1, maxLength });
const mostly = (usual, ...others) => fc.constantFrom(...others.map(() => usual), usual, ...others);

const attempt = fc.record({
  beats: mostly(0, 1, 2, 7),
  heedsSignal: fc.boolean(),
  ending: fc.oneof(
    { weight: 5, arbitrary: fc.constant('succeeds') },
    fc.constantFrom('skips', 'fails before', 'throws before', 'fails after', 'throws after'),
  ),
});

const worker = fc.record({
  key: fc.constantFrom(...KEYS),
  /** How its undo finds the effect. */
  finds: fc.constantFrom('returned', 'assigned', 'returned list', 'locals', 'run id'),
  /** Without one, each attempt has an effect of its own. */
  hasIdempotencyKey: fc.boolean(),
  attempts: list(attempt, 3),
  emptiesLists: fc.boolean(),
  retries: fc.nat(2),
  timeout: rarely(fc.record({ beats: fc.integer({ min: 1, max: 2 }), per: fc.constantFrom('run', 'attempt') }), 1),
  undo: fc.record({
    fault: rarely(fc.constantFrom('throws', 'returns a failure', 'hangs', 'is slow'), 1),
    times: fc.constantFrom(1, 2, Infinity),
    retries: fc.nat(2),
    delay: fc.nat(1),
    hasCallbacks: fc.boolean(),
  }),
  strictReturns: fc.boolean(),
});

const wait = fc.constantFrom('Approval', 'Payment');
const patience = fc.integer({ min: 1, max: 6 });

const { flow } = fc.letrec((tie) => ({
  node: fc.oneof(
    { maxDepth: 3, depthSize: 'small' },
    { weight: 8, arbitrary: fc.record({ worker: fc.nat(3) }) },
    { weight: 3, arbitrary: fc.record({ wait }) },
    { weight: 1, arbitrary: fc.record({ sleep: fc.nat(3) }) },
    { weight: 3, arbitrary: tie('flow') },
    { weight: 1, arbitrary: fc.record({ executes: tie('flow') }) },
  ),
  group: fc.record({
    kind: fc.constantFrom('step', 'parallel', 'each', 'branch', 'repeat'),
    nodes: list(tie('node'), 3),
    /** Items, rounds, or the arm to take. */
    count: fc.nat(3),
    concurrency: fc.integer({ min: 1, max: 3 }),
    onFailure: rarely(fc.constantFrom('continues', 'cancels', 'tolerates'), 1),
    variant: fc.boolean(),
  }),
  flow: fc.record({ groups: list(tie('group'), 3), parsesInput: fc.boolean(), timeout: rarely(fc.nat(8), 8) }),
}));

/** `side` is where it falls in its beat: a turn before the timers, or in their very tick. */
const moment = { beat: fc.nat(8), side: fc.constantFrom('earlier', 'just before', 'just after') };

const answer = fc
  .record({ ...moment, wait, key: mostly('even', 'odd'), id: rarely(fc.constantFrom('x', 'y'), 1) })
  .map((given) => (given.wait === 'Payment' ? { ...given, key: undefined } : given));

const loss = fc.record({ at: fc.oneof(fc.nat(12), fc.nat(40), fc.record(moment)), how: mostly('dies', 'lives on') });

export const stories = fc.record({
  cast: list(worker, 4),
  flow,
  /** The beats after which each wait times out. */
  patience: fc.record({ Approval: patience, Payment: patience }),
  failsAtEnd: mostly(true, false),
  cancel: rarely(fc.record(moment), 2),
  answers: fc.array(answer, { maxLength: 10, size: 'max' }),
  /** For a durable run: when its worker dies or is taken for dead, at a count of steps in user code or at a moment. */
  losses: fc.array(loss, { maxLength: 3 }),
  /** For a durable run: whether time goes on while its records are being stored. */
  isStoreSlow: mostly(false, true),
});
