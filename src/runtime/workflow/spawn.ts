/** Starting steps as child actors, and releasing them. */
import { asResult } from '../../model/result/result.js';
import { andThen } from '../../support/async.js';
import type { Values } from '../../support/objects.js';
import type { AsyncScope } from '../../support/platform/types.js';
import type { Outcome } from '../../types/result.js';
import { runCallbacks } from '../calls/callbacks.js';
import { invoke } from '../calls/invoke.js';
import { runLayers } from '../calls/layers.js';
import { restartGrace } from '../cancel/cancel.js';
import { readStepInput } from '../contract/given.js';
import { outcomeOf } from '../outcome/outcome.js';
import { Execution } from '../run/execution.js';
import { replacementFor } from '../run/instruments.js';
import { beneath } from '../run/placement.js';
import type { OpenGroup } from './open-group.js';
import type { Step } from './steps.js';

const NOT_STARTED: Outcome = { status: 'skipped', reason: 'Not started', metadata: {}, cause: undefined };

function spawnActor(workflow: Execution, step: Step, scope: AsyncScope, laid?: Values): void {
  const { open, position: group } = workflow.steps!;
  const { pool } = open;
  const place = { group, position: step.position };
  const task = replacementFor(step.task, workflow, place);
  const execution = (step.execution = new Execution(task, beneath(workflow, scope, place)));
  open.furnish(step, execution, laid);
  execution.link.onRelease(() => void (pool.unheard += 1));
  workflow.link.actor!.spawn(execution, execution.plan.blueprint.kind, pool.admit(step, task.name));
}

/** Works out the step's `input`, spawns it, and calls `done` when it has ended or will never start. */
function runStep(workflow: Execution, step: Step, scope: AsyncScope, done: () => void): void {
  const { input } = workflow.steps!.open.group;
  const start = (laid?: Values): void => {
    if (!workflow.outcome.isUnderway) return done();
    step.resume = done;
    spawnActor(workflow, step, scope, laid);
  };
  if (!input || !workflow.outcome.isUnderway) return start();
  invoke(workflow, {
    hook: 'stepInput',
    scope,
    fn: (run) => andThen(input(run, ...(step.about ?? [])), (laid) => ({ laid: readStepInput(step.task, laid) })),
    done: (ending, given) => start(ending === 'returned' ? (given as { laid: Values }).laid : undefined),
  });
}

/** beforeEach, then aroundEach around the step, then afterEach. Steps can run side by side, and so can these. */
function runWithCallbacks(workflow: Execution, open: OpenGroup, step: Step): void {
  const free = (): void => {
    open.pool.busy -= 1;
    open.leave(step);
    workflow.link.send('group.advanced');
  };
  const around = (): void =>
    runLayers(workflow, {
      hook: 'aroundEach',
      subject: step.task,
      inside: (scope, leave) => runStep(workflow, step, scope, leave),
      outcome: () => (step.execution ? outcomeOf(step.execution.outcome.verdict) : NOT_STARTED),
      done() {
        const result = step.execution?.outcome.result;
        if (result) runCallbacks(workflow, 'afterEach', free, asResult(result));
        else free();
      },
    });
  runCallbacks(workflow, 'beforeEach', around, step.task);
}

/** Fills the group's free places. */
export function spawnSteps(workflow: Execution): void {
  const { outcome } = workflow;
  const { open, taken } = workflow.steps!;
  const { pool, group } = open;
  const { beforeEach, aroundEach, afterEach } = workflow.plan.hooks;
  const isBare = !group.input && beforeEach.length + aroundEach.length + afterEach.length === 0;
  if (pool.unheard > 0) return;
  while (outcome.isUnderway && !open.isExhausted && pool.busy < group.concurrency) {
    const step = open.take();
    if (!step || !outcome.isUnderway) return;
    open.steps.push(step);
    taken.push(step);
    pool.busy += 1;
    if (isBare) spawnActor(workflow, step, workflow.calls.scope!);
    else runWithCallbacks(workflow, open, step);
  }
}

export function releaseStep(workflow: Execution, id: string): void {
  const { open } = workflow.steps!;
  const { pool } = open;
  const step = pool.discharge(id);
  const { resume } = step;
  step.resume = undefined;
  workflow.link.actor!.dismiss(id);
  restartGrace(workflow);
  if (resume) return resume();
  pool.busy -= 1;
  open.leave(step);
}
