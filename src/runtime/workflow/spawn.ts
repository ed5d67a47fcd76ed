/** Starting steps as child actors, and releasing them. */
import { dismiss, spawn } from '../../actors/run-actor.js';
import { asResult } from '../../model/result/result.js';
import { andThen } from '../../support/async.js';
import { isRecord, put, type Values } from '../../support/objects.js';
import type { AsyncScope } from '../../support/platform/types.js';
import { show } from '../../support/text.js';
import type { Outcome } from '../../types/result.js';
import { runCallbacks } from '../calls/callbacks.js';
import { restartGrace } from '../cancel/cancel.js';
import { Execution } from '../run/execution.js';
import { replacementFor } from '../run/instruments.js';
import { invoke } from '../calls/invoke.js';
import { runLayers } from '../calls/layers.js';
import { outcomeOf } from '../outcome/halts.js';
import { requestItem } from './kinds/each.js';
import { useOverlay } from '../contract/overlay.js';
import type { OpenGroup, Step } from './steps.js';

const NOT_STARTED: Outcome = { status: 'skipped', reason: 'Not started', metadata: {}, cause: undefined };

function spawnActor(workflow: Execution, open: OpenGroup, step: Step, scope: AsyncScope, laid?: Values): void {
  const { group } = open;
  const { charts, family, context, callWide, dryRun, clock } = workflow;
  const task = replacementFor(step.task, workflow, step.position);
  const parent = workflow.frame;
  const placement = {
    charts,
    family,
    parent,
    context,
    scope,
    isStep: true,
    overrides: callWide,
    callWide,
    dryRun,
    clock,
  };
  const execution = (step.execution = new Execution(task, placement));
  execution.position = step.position;
  const { kind, input } = execution.plan.blueprint;
  if (group.kind !== 'step' || laid || (kind === 'workflow' && input.length > 0)) {
    const overlay = useOverlay(execution, group.kind === 'step' ? context : undefined);
    const values: Values = {};
    if (group.kind === 'each') put(values, group.as, step.item);
    overlay.lay({ ...values, ...laid });
  }
  execution.cleanups = [() => void (open.unheard += 1)];
  spawn(workflow, execution, kind, open.admit(step, task.name));
}

/** Works out the step's `input`, spawns it, and calls `done` when it has ended or will never start. */
function runStep(workflow: Execution, open: OpenGroup, step: Step, scope: AsyncScope, done: () => void): void {
  const { input, kind } = open.group;
  const start = (laid?: Values): void => {
    if (!workflow.underway) return done();
    step.resume = done;
    spawnActor(workflow, open, step, scope, laid);
  };
  if (!input || !workflow.underway) return start();
  invoke(workflow, {
    hook: 'stepInput',
    scope,
    fn: (run) =>
      andThen(kind === 'each' ? input(run, step.item, step.position) : input(run), (laid) => {
        if (isRecord(laid)) return { laid: { ...laid } };
        throw new TypeError(`The input for ${step.task.name} must be an object, not ${show(laid)}.`);
      }),
    done: (ending, given) => start(ending === 'returned' ? (given as { laid: Values }).laid : undefined),
  });
}

/** beforeEach, then aroundEach around the step, then afterEach. Steps can run side by side, and so can these. */
function runWithCallbacks(workflow: Execution, open: OpenGroup, step: Step): void {
  const free = (): void => {
    open.busy -= 1;
    workflow.send('group.advanced');
  };
  const around = (): void =>
    runLayers(workflow, {
      hook: 'aroundEach',
      subject: step.task,
      inside: (scope, leave) => runStep(workflow, open, step, scope, leave),
      outcome: () => (step.execution ? outcomeOf(step.execution.verdict) : NOT_STARTED),
      done() {
        const result = step.execution?.result;
        if (result) runCallbacks(workflow, 'afterEach', free, asResult(result));
        else free();
      },
    });
  runCallbacks(workflow, 'beforeEach', around, step.task);
}

function takeStep(workflow: Execution, open: OpenGroup): Step | undefined {
  const { kind, tasks } = open.group;
  const position = open.steps.length;
  if (kind !== 'each') {
    open.exhausted = position + 1 === tasks.length;
    return { task: tasks[position]!, position, item: undefined };
  }
  if (!open.arrived && !open.awaitingItem) requestItem(workflow, open);
  const { arrived } = open;
  open.arrived = undefined;
  return arrived && { task: tasks[0]!, position, item: arrived.item };
}

/** Fills the group's free places. */
export function spawnSteps(workflow: Execution): void {
  const { open, taken } = workflow.steps!;
  const { beforeEach, aroundEach, afterEach } = workflow.plan.hooks;
  const isBare = !open.group.input && beforeEach.length + aroundEach.length + afterEach.length === 0;
  if (open.unheard > 0) return;
  while (workflow.underway && !open.exhausted && open.busy < open.group.concurrency) {
    const step = takeStep(workflow, open);
    if (!step || !workflow.underway) return;
    open.steps.push(step);
    taken.push(step);
    open.busy += 1;
    if (isBare) spawnActor(workflow, open, step, workflow.scope!);
    else runWithCallbacks(workflow, open, step);
  }
}

export function releaseStep(workflow: Execution, id: string): void {
  const { open } = workflow.steps!;
  const step = open.discharge(id);
  const { resume } = step;
  step.resume = undefined;
  dismiss(workflow.actor!, id);
  restartGrace(workflow);
  if (resume) resume();
  else open.busy -= 1;
}
