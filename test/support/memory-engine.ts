/** An engine that keeps its steps in a list, so that a test can crash a run at an exact moment, thousands of times. */
import { captureScope } from '#platform';
import { Catalogue } from '../../src/durable/catalogue.js';
import { Drive } from '../../src/durable/replay/drive.js';
import { encodeValues } from '../../src/durable/stored/codec.js';
import { readEnd } from '../../src/durable/stored/end.js';
import { stepsOf } from '../../src/durable/stored/shape.js';

export function storedRun(task, input = {}, listed = []) {
  const start = {
    task: task.name,
    input: encodeValues(input, 'input', []),
    chainId: 'chain',
    correlationId: 'run',
    dryRun: false,
    steps: stepsOf(task),
  };
  let [attempts, isCancelled, drive, onCrash] = [0, false];
  const run = {
    start,
    batches: [],
    cancel() {
      isCancelled = true;
      drive?.cancel();
    },
    /** Nothing of this attempt is stored from now on. */
    crash() {
      const dying = drive;
      drive = undefined;
      setImmediate(() => (dying?.abandon(), dying && onCrash()));
    },
    get isAlive() {
      return drive !== undefined;
    },
    /** One worker's go at the run. It gives the result, or nothing after a crash. */
    attempt(definition = task) {
      const catalogue = new Catalogue([definition, ...listed]);
      const own = (drive = new Drive(definition, start, catalogue, captureScope()));
      const isRecovery = attempts++ > 0;
      let position = 0;
      const engine = {
        async step(produce) {
          if (position < run.batches.length) return run.batches[position++];
          const text = await produce();
          if (drive !== own) return new Promise(() => undefined);
          position = run.batches.push(text);
          return text;
        },
        background: async () => ({ isRecovery, isCancelled }),
        displaced: () => new Error('displaced'),
      };
      return new Promise((resolve, reject) => {
        onCrash = resolve;
        own.run(engine).then((text) => drive === own && resolve(readEnd((run.end = text), start, catalogue)), reject);
      });
    },
    async finish() {
      for (;;) {
        const result = await run.attempt();
        if (result) return result;
      }
    },
  };
  return run;
}

/** What must be the same however a run was driven. */
export const summaryOf = (root) =>
  root.chain.results.map(
    ({ task, status, reason, source, output, context, retries, rolledBack, hookErrors, causedFailure }) => ({
      ...{ task: task.name, status, reason, source, output, context, retries, rolledBack },
      hookErrors: hookErrors.map(({ hook, error }) => `${hook} ${error.message}`),
      causedBy: causedFailure?.index,
    }),
  );

/** The tree with one step at a time, since which branches begin before a failure depends on timing. */
export const oneAtATime = (node) =>
  node.groups
    ? {
        ...node,
        groups: node.groups.map((group) => ({ ...group, concurrency: 1, nodes: group.nodes.map(oneAtATime) })),
      }
    : node;

/** A function that crashes the worker the first time that it is called. */
export function crashing(getRun, then = () => undefined) {
  let hasCrashed = false;
  return (...values) => {
    if (hasCrashed) return then(...values);
    hasCrashed = true;
    getRun().crash();
    return new Promise(() => undefined);
  };
}
