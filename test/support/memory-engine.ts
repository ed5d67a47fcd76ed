/** An engine that keeps its steps in a list, so that a test can crash a run at an exact moment, thousands of times. */
import { captureScope } from '#platform';
import { vi } from 'vitest';
import { Catalogue } from '../../src/durable/catalogue.js';
import { Drive } from '../../src/durable/replay/drive.js';
import { readEnd } from '../../src/durable/stored/end.js';
import { FORMAT } from '../../src/durable/stored/format.js';
import { progressOf, reportOf } from '../../src/durable/stored/progress.js';
import { stepsOf } from '../../src/durable/stored/shape.js';
import { encodeInput, writeAnswer } from '../../src/durable/stored/start.js';
import { readAnswer } from '../../src/model/definition/answers.js';
import { setClockTimer } from '../../src/runtime/run/timers.js';

const never = () => new Promise(() => undefined);
const slotOf = ({ name, key }) => JSON.stringify([name, key]);

/** The answers of one run, kept as the database keeps them. */
function answerBox() {
  const [kept, claims, closed, ids] = [[], new Map(), new Set(), new Set()];
  return {
    kept,
    post(answer, text, hasEnded) {
      if (answer.id !== undefined && ids.has(answer.id)) return 'duplicate';
      if (hasEnded || closed.has(slotOf(answer))) return 'late';
      ids.add(answer.id);
      kept.push({ name: answer.name, key: answer.key, text });
      return 'accepted';
    },
    claim(claim) {
      if (claims.has(claim.id)) return claims.get(claim.id);
      closed.delete(slotOf(claim));
      const at = kept.findIndex((answer) => slotOf(answer) === slotOf(claim));
      if (at >= 0) claims.set(claim.id, { answer: kept.splice(at, 1)[0].text });
      else if (claim.until <= Date.now()) claims.set(claim.id, (closed.add(slotOf(claim)), 'timedOut'));
      return claims.get(claim.id) ?? 'none';
    },
  };
}

/** `options` are a worker's `maxRecordBytes` and `services`. Time is the global clock's, so fake timers move it. */
export function storedRun(task, input = {}, listed = [], options = {}) {
  const start = {
    format: FORMAT,
    task: task.name,
    input: encodeInput(input, task.name, options.maxRecordBytes),
    chainId: 'chain',
    correlationId: 'run',
    dryRun: false,
    steps: stepsOf(task),
  };
  const answers = answerBox();
  let [isRecovery, isCancelled, rollbackRequests, arrivals] = [undefined, false, 0, 0];
  /** The worker that holds the run. */
  let worker;
  let onArrival;
  /** Each has a worker to itself. */
  const drives = [];

  function arrive() {
    arrivals += 1;
    worker?.drive.wake();
    onArrival?.();
  }

  function engineFor(own) {
    const inDoubt = isRecovery ?? run.batches.length > 0;
    let position = 0;
    const whileHeld = (action) =>
      own.isDead ? never() : worker === own ? action() : Promise.reject(engine.displaced());
    const engine = {
      worker: String(drives.push(own) - 1),
      goneAmong: async (workers) => workers.filter((number) => drives[number].isDead),
      async step(produce) {
        if (position < run.batches.length && worker === own) return run.batches[position++];
        const text = await produce();
        if (worker === own && run.diesAt('before', position)) run.crash();
        await whileHeld(() => (position = run.batches.push(text)));
        if (worker === own && run.diesAt('after', position - 1)) run.crash();
        return own.isDead ? never() : text;
      },
      async background() {
        const slots = new Set(answers.kept.map(slotOf));
        const isAnswered = (waiting) => slots.has(slotOf(waiting));
        return { isRecovery: inDoubt, isCancelled, rollbackRequests, strays: [...run.strays], isAnswered };
      },
      displaced: () => Object.assign(new Error('displaced'), { isDisplaced: true }),
      claim: async (claim) => whileHeld(() => ((run.claims += 1), answers.claim(claim))),
      noteWaiting: (waiting) => void (worker === own && (run.waiting = waiting)),
      mayBegin: () => own.isDead || worker === own,
      reportStray: (text) => void (own.isDead || (run.strays.push(text), arrive())),
    };
    return engine;
  }

  /** Whether something has come that the last drive did not see. */
  const isBehind = () => run.outcome.served.strays < run.strays.length || run.seenArrivals < arrivals;

  async function untilDue() {
    const { until = Infinity } = run.outcome.parked;
    let clear;
    await new Promise((resolve) => {
      onArrival = resolve;
      if (until < Infinity) clear = setClockTimer(globalThis, until - Date.now(), resolve);
      if (isBehind()) resolve();
    });
    clear?.();
  }

  const run = {
    start,
    batches: [],
    strays: [],
    waiting: [],
    claims: 0,
    /** Replace it to crash the worker `'before'` or `'after'` it stores the batch of that number. */
    diesAt: () => false,
    /** What the last drive gave: `Ended`, `Parked`, or nothing. */
    outcome: undefined,
    get parked() {
      return run.outcome?.parked;
    },
    get isAlive() {
      return worker !== undefined;
    },
    get drive() {
      return worker?.drive;
    },
    cancel() {
      isCancelled = true;
      worker?.drive.cancel();
      arrive();
    },
    async answer(wait, value, answerOptions) {
      const answer = await readAnswer(wait, value, answerOptions);
      const text = writeAnswer(answer.values, answer.name, options.maxRecordBytes);
      const receipt = answers.post(answer, text, run.end !== undefined);
      if (receipt === 'accepted') arrive();
      return receipt;
    },
    /** Reopens the run, which must have ended, and gives the new result. */
    retryRollback(definition = task) {
      rollbackRequests += 1;
      return run.finish(definition);
    },
    progress: async () => progressOf((await reportOf(start, run.batches, run.end, { withValues: false })).root),
    report: () => reportOf(start, run.batches, run.end),
    /** Nothing of this attempt is stored from now on, and nothing is heard of its worker again. */
    crash() {
      const dying = worker;
      worker = undefined;
      if (!dying) return;
      dying.isDead = true;
      setImmediate(() => dying.drive.abandon());
    },
    /** The workers that have had the run are gone. */
    stopWorkers: () => drives.forEach((own) => (own.isDead = true)),
    /** The worker loses the run, but lives on unaware. Gives the function that tells it. */
    displace() {
      const former = worker;
      worker = undefined;
      return () => former.drive.abandon();
    },
    /** One worker's go at the run. It gives the result, or nothing if the run was parked or that worker lost it. */
    async attempt(definition = task) {
      const catalogue = new Catalogue([definition, ...listed]);
      const own = (worker = { drive: new Drive(definition, start, catalogue, captureScope(), options) });
      const engine = engineFor(own);
      [isRecovery, run.outcome, run.seenArrivals] = [true, undefined, arrivals];
      const outcome = await own.drive
        .run(engine)
        .catch((error) => (error.isDisplaced ? undefined : Promise.reject(error)));
      if (!outcome || worker !== own) return undefined;
      [worker, isRecovery, run.outcome, run.waiting] = [undefined, false, outcome, outcome.parked?.waiting ?? []];
      return outcome.parked ? undefined : readEnd((run.end = outcome.end), start, catalogue);
    },
    /** Takes the run up again after each crash, and whenever it is due, until it has ended. */
    async finish(definition = task) {
      for (;;) {
        if (run.parked) await untilDue();
        const result = await run.attempt(definition);
        if (result && run.outcome.served.strays === run.strays.length) return result;
      }
    },
  };
  return run;
}

/** Moves the wall clock on for the rest of the test. Timers that have been set do not notice. */
export function travel(ms) {
  const now = vi.isMockFunction(Date.now) ? Date.now.getMockImplementation() : Date.now;
  vi.spyOn(Date, 'now').mockImplementation(() => now() + ms);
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
