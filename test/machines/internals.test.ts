import { expect, test } from 'vitest';
import { Actor, createActor, createMachine, SimulatedClock, toPromise } from 'xstate';
import { interpret } from 'taskchart';
import { canFillIn, knowsSnapshots } from '../../src/actors/internals.js';
import { gate, task, tick, workflow } from '../support/helpers.js';

test('actors and snapshots are made the quick way on this XState', () => {
  expect([canFillIn(), knowsSnapshots()]).toEqual([true, true]);
});

test("a step is an XState actor in its host's system, under its workflow and on its clock", () => {
  const [clock, events] = [new SimulatedClock(), []];
  const { machine } = workflow().step(task('A', () => gate().opened));
  const inspect = (event) => events.push(event);
  const host = createActor(createMachine({ invoke: { id: 'flow', src: machine } }), { clock, inspect }).start();
  const { flow } = host.getSnapshot().children;
  const { A } = flow.getSnapshot().children;
  expect(A).toBeInstanceOf(Actor);
  expect([A.id, A.system === host.system, A._parent === flow, A.clock === clock]).toEqual(['A', true, true, true]);
  expect(new Set([host, flow, A].map(({ sessionId }) => sessionId)).size).toBe(3);
  const own = events.filter(({ actorRef }) => actorRef === A);
  expect(own.every(({ rootId }) => rootId === host.sessionId)).toBe(true);
  expect(own.map(({ type, event, action }) => `${type} ${(event ?? action)?.type ?? ''}`.trim())).toEqual([
    '@xstate.actor',
    '@xstate.event xstate.init',
    '@xstate.action begin',
    '@xstate.event start',
    '@xstate.snapshot xstate.init',
    '@xstate.action startWork',
    '@xstate.microstep start',
    '@xstate.snapshot start',
  ]);
});

test('an inspector that joins a system in mid-run hears of actions and microsteps from then on', async () => {
  const actor = interpret(workflow().step([task('A', tick), task('B')])).start();
  const heard = [];
  actor.system.inspect(({ type, actorRef, action }) => heard.push(`${actorRef.id} ${action?.type ?? type}`));
  await toPromise(actor);
  expect(heard).toEqual(expect.arrayContaining(['A finish', 'A @xstate.microstep', 'B @xstate.actor', 'B startWork']));
});

test("one run's snapshot cannot change another's", () => {
  const Waits = task('Waits', () => gate().opened);
  Reflect.set(interpret(Waits).start().getSnapshot().value, 'executing', 'changed');
  expect(interpret(Waits).start().getSnapshot().value).toEqual({ executing: 'working' });
});
