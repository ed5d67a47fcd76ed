/** The cases in Effect, written once for versions 3 and 4. */
import { callback, calls, charge, Input, input, items, refund } from './work.mjs';

export function casesIn({ Effect, Exit }) {
  // Version 4 has `andThen` in its place.
  const zipRight = Effect.zipRight ?? Effect.andThen;
  const parse = Effect.try(() => Input.parse(input));
  const work = (parsed) => Effect.tryPromise(() => charge(parsed));
  const task = Effect.flatMap(parse, work);
  const decline = zipRight(task, Effect.fail('Declined'));
  const notify = () => Effect.sync(callback);
  const hooked = Effect.sync(() => calls.middleware++).pipe(
    Effect.tap(notify),
    zipRight(parse),
    Effect.tap(notify),
    Effect.flatMap(work),
    Effect.tap(notify),
    Effect.tap(notify),
    Effect.onExit(notify),
  );
  const step = Effect.acquireRelease(task, (_, exit) => (Exit.isFailure(exit) ? Effect.promise(refund) : Effect.void));
  const run = (effect) => () => Effect.runPromiseExit(effect);

  return {
    succeeds: run(task),
    fails: run(decline),
    hooked: run(hooked),
    workflow: run(Effect.scoped(Effect.all([step, step, step, step, step]))),
    undone: run(Effect.scoped(Effect.all([step, step, step, step, decline]))),
    each: run(Effect.scoped(Effect.forEach(items, () => step))),
  };
}
