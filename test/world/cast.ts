/** The tasks of a story. Their undos are written in the ways that the docs teach. */
import * as z from 'zod';
import { defineTask, timeout } from 'taskchart';
import { sleep, untilAborted } from '../support/helpers.js';
import { BEAT, KEYS } from './stories.js';

const never = () => new Promise(() => undefined);
const Refuse = defineTask({ name: 'Refuse', work: (run) => run.fail('Refused') });

function workOf({ key, finds, hasIdempotencyKey, attempts, emptiesLists, timeout }, world) {
  let calls = 0;
  const isReturned = finds.startsWith('returned');
  return async (run) => {
    if (!world.isAlive(true)) return never();
    const { beats, heedsSignal, ending } = attempts[calls++ % attempts.length];
    const { context } = run;
    if (emptiesLists) for (const name of KEYS) if (Array.isArray(context[name])) context[name].shift();
    // Only an attempt that returns its effect, or throws before it has one, can do without an idempotency key.
    const id = hasIdempotencyKey || !isReturned || timeout?.per !== 'attempt' ? run.id : `${run.id} ${run.attempt}`;
    if (finds === 'locals') run.locals.id = id;
    if (beats > 0) await Promise.race([sleep(beats * BEAT), ...(heedsSignal ? [untilAborted(run)] : [])]);
    if (!world.isAlive()) return never();
    // An attempt before this one may have had the effect.
    if (
      ending === 'skips' &&
      !(run.attempt > 1 && attempts.some((one) => one.ending === 'throws after')) &&
      !world.mayRepeat
    )
      run.skip();
    const end = () => (ending.startsWith('fails') ? run.fail() : Promise.reject(new Error('Down')));
    if (ending.endsWith('before') || (isReturned && ending.endsWith('after'))) return end();
    world.make(id, run.id);
    if (isReturned) return { [key]: finds === 'returned' ? id : [id] };
    context[key] = id;
    return ending.endsWith('after') ? end() : undefined;
  };
}

function rollbackOf({ key, finds, undo }, world) {
  let faults = 0;
  return async (run) => {
    if (!world.isAlive(true)) return never();
    if (world.undone.has(run.id) && !run.result.abandoned && !world.mayRepeat)
      world.wrongs.push(`${run.name} was undone again`);
    world.undoing.add(run.id);
    const found = { locals: run.locals.id, 'run id': run.id }[finds] ?? run.result.output[key];
    const [id] = [found].flat();
    if (world.has(id)) {
      const fault = !world.isHealed && faults++ < undo.times && undo.fault;
      if (fault === 'throws') throw new Error('503');
      if (fault === 'returns a failure') return Refuse.execute();
      if (fault === 'hangs') return never();
      if (fault === 'is slow' && faults === 1) await (world.slow.add(run.id), sleep(5 * BEAT));
      if (!world.isAlive()) return never();
      world.takeBack(id, run.id);
    }
    world.undone.add(run.id);
  };
}

export function castOf(specs, world, notePlace) {
  return specs.map((spec, index) => {
    const { key, retries, undo, strictReturns } = spec;
    const pause = () => Promise.resolve();
    return defineTask({
      name: `Task${index}`,
      returns: index % 2 ? [key] : z.object({ [key]: z.union([z.string(), z.array(z.string())]) }),
      settings: {
        ...{ retries, strictReturns, rollbackRetries: undo.retries },
        ...{ rollbackRetryDelay: undo.delay * BEAT, rollbackTimeout: 2 * BEAT },
      },
      middleware: spec.timeout ? [timeout(spec.timeout.beats * BEAT, { per: spec.timeout.per })] : [],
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
