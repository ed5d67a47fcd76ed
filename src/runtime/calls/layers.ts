/** Middleware and around callbacks: functions that wrap part of a run, and let it go on by calling `next`. */
import { captureScope } from '#platform';
import type { Hook } from '../../model/config/callable.js';
import type { AsyncScope } from '../../support/platform/types.js';
import type { Outcome } from '../../types/result.js';
import { outcomeOf } from '../outcome/outcome.js';
import { failOnErrors, keepHookError } from '../outcome/thrown.js';
import type { Execution } from '../run/execution.js';
import { stopWaiting } from '../wait/waiters.js';
import type { Around } from './calls.js';
import { invoke } from './invoke.js';

interface Layers {
  readonly hook: Around | 'aroundEach';
  /** By default, the hooks of that name. */
  readonly list?: readonly Hook[];
  /** Whether to pass over the layers that have not been entered, though the run goes on. */
  isOver?(): boolean;
  /** Takes over what a layer throws. */
  threw?(error: unknown): void;
  /** A further argument for each layer. */
  readonly subject?: unknown;
  /** Called exactly once, even if a layer never calls `next`. It calls `leave` to let the layers unwind. */
  inside(scope: AsyncScope, leave: () => void): void;
  /** What `next()` resolves with. */
  outcome(): Outcome;
  done(): void;
}

function misuse(execution: Execution, hook: string, reason: string): void {
  const { outcome } = execution;
  const { verdict } = outcome;
  if (outcome.result) return keepHookError(execution, hook, new Error(reason));
  if (verdict.status !== 'failed') return outcome.fail('middleware', reason);
  outcome.overrule({ ...verdict, source: 'middleware', threw: false, reason: `${reason}, after: ${verdict.reason}` });
}

/** A layer ends only when everything inside it has, so one that forgets to await `next()` loses nothing. */
export function runLayers(execution: Execution, layers: Layers): void {
  const { hook, subject } = layers;
  const { outcome, calls } = execution;
  const list = layers.list ?? execution.plan.hooks[hook];

  function enter(position: number, scope: AsyncScope, exit: () => void): void {
    const layer = list[position];
    // A run that has ended goes straight to the inside, where guards pass over the work. A rollback never does.
    if (!layer || layers.isOver?.() || !(outcome.isUnderway || outcome.result)) {
      if (hook === 'middleware') calls.isBypassed = !outcome.isUnderway;
      return layers.inside(scope, exit);
    }
    let inner: Promise<Outcome> | undefined;
    let running = 2;
    let waiting = false;
    let returned = false;
    const arrive = (): void => void (--running === 0 && exit());
    const descend = (from: AsyncScope): Promise<Outcome> => {
      let resolve!: (outcome: Outcome) => void;
      inner = new Promise((settle) => (resolve = settle));
      waiting = true;
      enter(position + 1, from, () => {
        waiting = false;
        resolve(layers.outcome());
        arrive();
      });
      return inner;
    };
    const next = (): Promise<Outcome> => {
      if (!inner) return descend(captureScope());
      if (!returned) misuse(execution, hook, `${layer.name} called next() twice`);
      return inner;
    };
    invoke(execution, {
      hook,
      scope,
      next,
      fn: (run, onward = next) => (subject === undefined ? layer.call(run, onward) : layer.call(run, onward, subject)),
      isWaiting: () => waiting,
      handlesErrors: layers.threw !== undefined,
      done(ending, error) {
        returned = true;
        if (ending === 'threw') layers.threw?.(error);
        if (!inner) {
          const forgot = ending === 'returned' && (outcome.isUnderway || outcome.result);
          if (forgot) misuse(execution, hook, `${layer.name} never called next()`);
          void descend(scope);
        } else if (!waiting && hook !== 'aroundEach' && !layers.isOver?.()) failOnErrors(execution, 'fail');
        if (waiting && !outcome.isUnderway && !outcome.result) stopWaiting(execution);
        arrive();
      },
    });
  }

  enter(0, calls.scope!, layers.done);
}

/** Runs layers up to their `next()`, and hands over to the chart, which goes on in the async context of that call. */
export function enterLayers(execution: Execution, hook: Around, own?: Partial<Layers>): void {
  const { calls, link } = execution;
  const outside = calls.scope;
  runLayers(execution, {
    ...own,
    hook,
    inside(scope, leave) {
      if (link.isStopped) return leave();
      calls.scope = scope;
      calls.enterLayers(hook, leave);
      link.send('next.called');
    },
    outcome: own?.outcome ?? (() => outcomeOf(execution.outcome.verdict)),
    done() {
      if (calls.scope) calls.scope = outside;
      if (own?.done) own.done();
      else link.send('layers.done');
    },
  });
}
