/** The tasks of a story. Their undos are written in the ways that the docs teach. */
import * as z from 'zod';
import { defineTask, timeout } from 'taskchart';
import { untilAborted } from '../support/helpers.js';
import { KEYS } from './stories.js';
import { FOREIGN } from './world.js';

const never = () => new Promise(() => undefined);
const Refuse = defineTask({ name: 'Refuse', work: (run) => run.fail('Refused') });

function workOf({ key, finds, hasIdempotencyKey, attempts, emptiesLists, timeout }, world) {
  let calls = 0;
  const runs = new Set();
  const isReturned = finds.startsWith('returned');
  // Only an attempt that returns its effect, or throws before it has one, can do without an idempotency key.
  const isKeyed = hasIdempotencyKey || !isReturned || timeout?.per !== 'attempt' || world.mayRepeat;
  return async (run) => {
    if (!world.isAlive()) return never();
    const { beats, heedsSignal, ending } = attempts[calls++ % attempts.length];
    const { context } = run;
    if (runs.add(run.id).size > 1) world.see('a task that is used twice');
    if (context[key]) world.see(`a key that ${context[key] === FOREIGN ? 'the caller gave' : 'another step gave'}`);
    for (const name of emptiesLists ? KEYS : []) {
      if (Array.isArray(context[name]) && context[name].shift()) world.see('an output that is changed in place');
    }
    const id = isKeyed ? run.id : `${run.id} ${run.attempt}`;
    if (finds === 'locals') run.locals.id = id;
    const give = () => (isReturned ? { [key]: finds === 'returned' ? id : [id] } : void (context[key] = id));
    // A repeat that finds its work done succeeds.
    if (world.mayRepeat && world.has(id) && run.attempt === 1) return (world.see('a repeat of work done'), give());
    if (beats > 0) await Promise.race([world.takeTime(beats), ...(heedsSignal ? [untilAborted(run)] : [])]);
    if (!world.isAlive()) return never();
    const mayHaveEffect = world.mayRepeat || (run.attempt > 1 && attempts.some((one) => one.ending === 'throws after'));
    if (ending === 'skips' && !mayHaveEffect) run.skip();
    const end = () => (ending.startsWith('fails') ? run.fail() : Promise.reject(new Error('Down')));
    if (ending.endsWith('before') || (isReturned && ending.endsWith('after'))) return end();
    world.make(id, run.id);
    if (world.undoing.has(run.id)) world.see('work that lands after its undo');
    if (!world.isAlive()) return never();
    const returned = give();
    return ending.endsWith('after') ? end() : returned;
  };
}

function rollbackOf({ key, finds, undo }, world) {
  let faults = 0;
  return async (run) => {
    if (!world.isAlive()) return never();
    if (world.undone.has(run.id) && !run.result.abandoned && !world.mayRepeat)
      world.wrongs.push(`${run.name} was undone again`);
    world.undoing.add(run.id);
    const found = { locals: run.locals.id, 'run id': run.id }[finds] ?? run.result.output[key];
    // What failed work gave can die with its worker. Only its key finds that effect.
    const [id] = [found ?? (world.hasLostAWorker && !run.result.success ? run.id : undefined)].flat();
    if (world.has(id)) {
      const fault = !world.isHealed && faults++ < undo.times && undo.fault;
      if (fault) world.see(`an undo that ${fault}`);
      if (fault === 'throws') throw new Error('503');
      if (fault === 'returns a failure') return Refuse.execute();
      if (fault === 'hangs') return never();
      if (fault === 'is slow' && faults === 1) await (world.slow.add(run.id), world.takeTime(5));
      if (!world.isAlive()) return never();
      world.takeBack(id, run.id);
      if (!world.isAlive()) return never();
    }
    world.undone.add(run.id);
  };
}

export function castOf(specs, world, prefix, notePlace) {
  const { beat } = world;
  return specs.map((spec, index) => {
    const { key, retries, undo, strictReturns } = spec;
    const pause = () => Promise.resolve();
    return defineTask({
      name: `${prefix}.Task${index}`,
      returns: index % 2 ? [key] : z.object({ [key]: z.union([z.string(), z.array(z.string())]) }),
      settings: {
        ...{ retries, retryDelay: undo.delay * beat, strictReturns, rollbackRetries: undo.retries },
        ...{ rollbackRetryDelay: undo.delay * beat, rollbackTimeout: 2 * beat },
      },
      middleware: spec.timeout ? [timeout(spec.timeout.beats * beat, { per: spec.timeout.per })] : [],
      callbacks: {
        beforeExecution: notePlace,
        ...(undo.hasCallbacks && {
          beforeRollback: pause,
          aroundRollback: (_run, next) => next(),
          afterRollback: pause,
        }),
      },
      work: workOf(spec, world),
      rollback: rollbackOf(spec, world),
    });
  });
}
