/** What plays a story on a fake clock: an actor, or a durable run on the engine that keeps its records in memory. */
import { AsyncLocalStorage } from 'node:async_hooks';
import { toPromise } from 'xstate';
import { answer, interpret, retryRollback } from 'taskchart';
import { storedRun } from '../support/memory-engine.js';
import { INPUT } from './play.js';

function startActor(Flow) {
  const actor = interpret(Flow, INPUT);
  return {
    ended: toPromise(actor.start()),
    cancel: () => actor.getSnapshot().status === 'active' && actor.send({ type: 'cancel' }),
    answer: (...values) => answer(actor, ...values),
    retryRollback,
  };
}

const drives = new AsyncLocalStorage();

/** Loses the run's worker when the story says so. Gives the function for the story's moments. */
function loseWorkers(stored, story, world) {
  const dead = new Set();
  let [steps, isRecent] = [0, false];
  function lose({ how }) {
    const own = stored.current;
    if (!stored.isAlive || world.isHealed) return;
    world.see(`a worker that ${how}`);
    world.hasLostAWorker = isRecent = true;
    if (how === 'dies') return (dead.add(own), stored.crash());
    world.hasStrayWorker = true;
    setTimeout(stored.displace(), world.beat);
  }
  world.isCurrent = () => drives.getStore() === stored.current && stored.isAlive;
  world.isLossRecent = () => isRecent && !(isRecent = false);
  world.isAlive = () => {
    const step = world.isCurrent() ? steps++ : undefined;
    story.losses.filter(({ at }) => at === step).forEach(lose);
    return !dead.has(drives.getStore());
  };
  return (isNow) => story.losses.filter(({ at }) => isNow(at)).forEach(lose);
}

function startStored(Flow, { story, world, executed }) {
  const stored = storedRun(Flow, INPUT, executed);
  const { attempt } = stored;
  stored.attempt = async () => {
    const result = await drives.run((stored.current = {}), attempt);
    if (stored.parked) world.see('a run that is parked');
    return result;
  };
  // One worker at a time has the run.
  let turn = Promise.resolve();
  const inTurn = (action) => (turn = turn.then(action));
  return {
    happen: loseWorkers(stored, story, world),
    ended: inTurn(() => stored.finish()),
    cancel: stored.cancel,
    answer: stored.answer,
    latest: () => inTurn(() => stored.finish()),
    retryRollback: () => inTurn(() => stored.retryRollback()),
  };
}

export const inProcess = { start: startActor, isDurable: false };

export const replayed = { start: startStored, isDurable: true };
