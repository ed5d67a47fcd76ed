/**
 * The kinds of run that the soak mixes. Work writes its name in the run's ledger, and an undo takes the last entry out.
 * Each kind gives its `status`, and the entries that must stand afterwards.
 */
import { setImmediate as tick } from 'node:timers/promises';
import { toPromise } from 'xstate';
import * as z from '../node_modules/zod/index.js';
import { answer, backoff, defineTask, defineTransaction, defineWait, defineWorkflow } from '../dist/index.js';
import { interpret, retryRollback, sleep, timeout } from '../dist/index.js';

export const tally = { undos: 0 };

/** For the tasks whose faults would otherwise be told to the console. */
const logger = { debug() {}, info() {}, warn() {}, error() {} };

function undo({ context: { ledger } }, name) {
  tally.undos += 1;
  if (ledger.pop() !== name) ledger.push(`${name} was undone out of turn`);
}

const effect = (name, then = () => undefined, options = {}) =>
  defineTask({
    name,
    async work(run) {
      if (run.attempt === 1) run.context.ledger.push(name);
      await tick();
      return then(run);
    },
    rollback: async (run) => (await tick(), undo(run, name)),
    ...options,
  });

/** An effect whose first undo meets a fault. */
const faulty = (name, fault, settings) =>
  effect(name, undefined, {
    settings: { ...settings, logger },
    rollback: (run) => (run.locals.hasTried ? undo(run, name) : ((run.locals.hasTried = true), fault())),
  });

function blip() {
  throw new Error('Blip');
}

const hang = () => new Promise(() => undefined);
const throwOnce = (run) => void (run.attempt === 1 && blip());
const [A, B, C] = ['A', 'B', 'C'].map((name) => effect(name));
const Fail = effect('Fail', (run) => run.fail());
const flow = (options) => defineWorkflow({ name: 'Flow', ...options }).step(A);

/** Its effect comes after the run has timed out and stopped waiting. */
const Late = defineTask({
  name: 'Late',
  returns: ['receipt'],
  middleware: timeout(1),
  settings: { abortGrace: 1, rollbackRetries: 1, logger },
  work: ({ context: { ledger, landing } }) => landing.then(() => ({ receipt: ledger.push('Late') })),
  rollback: (run) => void (run.result.output.receipt && undo(run, 'Late')),
});

async function landLate(task, { ledger }, options) {
  let land;
  const result = await task.execute({ ledger, landing: new Promise((resolve) => (land = resolve)) }, options);
  land();
  for (let turns = 0; turns === 0 || (ledger.length > 0 && turns < 100); turns++) await tick();
  return result;
}

const transaction = defineTransaction(async (work) => {
  const commits = [];
  await work(commits);
  for (const commit of commits) commit();
});
const Transacted = defineTask({
  name: 'Transacted',
  middleware: transaction,
  settings: { retries: 1 },
  work(run) {
    const { ledger } = run.context;
    transaction.current().push(() => ledger.push('Row'));
    throwOnce(run);
  },
});

const Receipt = effect('Receipt', (run) => void (run.context.receipt = run.context.ledger.length), {
  returns: ['receipt'],
  settings: { strictReturns: true },
});

const Item = effect('Item', (run) => void (run.context.item === 1 && run.failWith('refused', {})), {
  failures: { refused: z.object({}) },
});

const Approval = defineWait({ name: 'Approval', returns: z.object({ approved: z.boolean() }), timeout: 600_000 });

const attended = (attend) => async (task, input, options) => {
  const actor = interpret(task, input, options);
  const result = toPromise(actor.start());
  for (let turns = 0; turns < 3; turns++) await tick();
  await attend(actor);
  return result;
};

function cancellable(task, input) {
  const controller = new AbortController();
  return task.execute({ ...input, controller }, { signal: controller.signal });
}

async function retryOutstanding(task, input, options) {
  const result = await task.execute(input, options);
  if (result.outstanding.length !== 1) throw new Error(`${result.outstanding.length} effects are outstanding, not 1`);
  return retryRollback(result);
}

const succeeds = (task, stands, start) => ({ task, status: 'success', stands, start });
const fails = (task, start) => ({ task, status: 'failed', stands: '', start });
const repeated = { rollbackRetries: 1 };

export const KINDS = {
  'a task': succeeds(A, 'A'),
  'a workflow with a timeout': succeeds(flow({ middleware: timeout(600_000) }).step(B), 'A,B'),
  'a failure': fails(Fail),
  'a retry': succeeds(
    effect('Retry', throwOnce, { settings: { retries: 1, retryDelay: backoff.linear({ base: 1 }) } }),
    'Retry',
  ),
  'a cancel': fails(flow().step([effect('Cancel', (run) => run.context.controller.abort()), B]), cancellable),
  'a parallel group': fails(flow().parallel([B, C]).step(effect('Throw', throwOnce))),
  'an undo that throws': fails(flow().step([faulty('Throws', blip, { ...repeated, rollbackRetryDelay: 1 }), Fail])),
  'an undo that hangs': fails(flow().step([faulty('Hangs', hang, { ...repeated, rollbackTimeout: 1 }), Fail])),
  retryRollback: fails(defineWorkflow({ name: 'Flow' }).step([faulty('Owes', blip), B, Fail]), retryOutstanding),
  'work that lands late': fails(Late, landLate),
  'strict returns': fails(flow().step([Receipt, Receipt, Fail])),
  'a transaction': succeeds(Transacted, 'Row'),
  'a branch': fails(
    flow()
      .branch((run) => run.context.ledger.length > 0, { true: [B, C], false: [] })
      .step(Fail),
  ),
  'a loop': succeeds(flow().repeat(B, { until: (run) => run.context.ledger.length > 2, max: 5, delay: 1 }), 'A,B,B'),
  'a loop that runs out': fails(flow().repeat(B, { until: () => false, max: 2 })),
  'a failed item': succeeds(
    flow().each(() => [0, 1, 2], Item, { as: 'item', failuresInto: 'refused' }),
    'A,Item,Item',
  ),
  'an answer': succeeds(
    flow().step([Approval, sleep(1), B]),
    'A,B',
    attended((actor) => answer(actor, Approval, { approved: true })),
  ),
  'a wait that times out': fails(flow().step(Approval.extend({ timeout: 1 }))),
  'a cancel in a sleep': fails(
    flow().step(sleep(600_000)),
    attended((actor) => actor.send({ type: 'cancel' })),
  ),
};
