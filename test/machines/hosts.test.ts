import { describe, expect, test, vi } from 'vitest';
import { assign, createActor, createMachine, fromCallback, toPromise } from 'xstate';
import { configure, DefinitionError, interpret } from 'taskchart';
import { gate, memoryLogger, task, throws, tick, tracker, workflow } from '../support/helpers.js';

const broken = new Error('The host broke');

const hostOf = (src, input = {}, on = {}) =>
  createMachine({
    initial: 'running',
    states: {
      running: {
        invoke: { id: 'guest', src, input, onDone: 'over' },
        on: { crash: { actions: throws(broken) }, ...on },
      },
      over: { type: 'final' },
    },
  });

/** Starts a host, and keeps its errors. */
function start(machine, options) {
  const errors = [];
  const host = createActor(machine, options);
  host.subscribe({ error: (error) => errors.push(error) });
  return { host: host.start(), errors };
}

/** A workflow whose first step ignores its signal, and lasts until it is let go. */
function slowFlow() {
  const { log, step } = tracker();
  const { open, opened } = gate();
  const signals = [];
  const Flow = workflow().step([step('A', (run) => (signals.push(run.signal), opened)), step('B')]);
  return { Flow, log, signals, letGo: () => (open(), tick()) };
}

describe('a host that errors', () => {
  const failing = fromCallback(({ receive }) => receive(throws(broken)));
  const beside = (src) =>
    createMachine({
      invoke: [{ src }, { id: 'sibling', src: failing }],
      on: { crash: { actions: ({ self }) => self.getSnapshot().children.sibling.send({ type: 'go' }) } },
    });
  const spawning = (src) =>
    createMachine({ context: ({ spawn }) => ({ guest: spawn(src) }), on: { crash: { actions: throws(broken) } } });

  test.each([
    ['in an action', hostOf],
    ['in a guard', (src) => hostOf(src, {}, { crash: { guard: throws(broken) } })],
    ['in an assignment', (src) => hostOf(src, {}, { crash: { actions: assign(throws(broken)) } })],
    ['through another child', beside],
    ['after it spawned the run', spawning],
    ['two levels up', (src) => hostOf(hostOf(src))],
  ])('%s stops the run, and no further step starts', async (_how, make) => {
    const { Flow, log, signals, letGo } = slowFlow();
    const logger = memoryLogger();
    configure({ settings: { logger } });
    const { host, errors } = start(make(Flow.machine));
    host.send({ type: 'crash' });
    expect(signals[0].aborted).toBe(true);
    await letGo();
    expect(log).toEqual(['A']);
    expect(errors.map(({ message }) => message)).toEqual([expect.stringContaining('The host broke')]);
    expect(logger.entries.filter(({ event }) => event === 'stopped')).toHaveLength(2);
  });

  test('in the middle of a step starts none beside it or after it', async () => {
    const { log, step } = tracker();
    const Crashes = step('Crashes', () => host.send({ type: 'crash' }));
    const Inner = workflow('Inner')
      .parallel([Crashes, step('Beside')])
      .step(step('After'));
    const { host } = start(hostOf(workflow().step([step('First', tick), Inner, step('Last')]).machine));
    await tick();
    await tick();
    expect(log).toEqual(['First', 'Crashes']);
  });

  test('lets no run begin below it afterwards', async () => {
    const { Flow, log } = slowFlow();
    const middle = createMachine({
      initial: 'idle',
      states: { idle: { on: { go: 'running' } }, running: { invoke: { src: Flow.machine } } },
    });
    const { host } = start(hostOf(middle));
    const { guest } = host.getSnapshot().children;
    host.send({ type: 'crash' });
    guest.send({ type: 'go' });
    await tick();
    expect([guest.getSnapshot().value, log]).toEqual(['running', []]);
  });

  test('is still reported, once, if nobody listens to it', () => {
    vi.useFakeTimers();
    const { Flow } = slowFlow();
    const machine = createMachine({
      invoke: [{ src: Flow.machine }, { src: Flow.machine }],
      on: { crash: { actions: throws(broken) } },
    });
    createActor(machine).start().send({ type: 'crash' });
    expect(vi.getTimerCount()).toBe(1);
    expect(() => vi.runAllTimers()).toThrow(broken);
  });

  test('is not reported as unhandled if somebody does', () => {
    vi.useFakeTimers();
    start(hostOf(slowFlow().Flow.machine)).host.send({ type: 'crash' });
    expect(vi.getTimerCount()).toBe(0);
  });
});

describe('a host that stops', () => {
  test('stops a run that it was given as a parent, though it does not list it', async () => {
    const { Flow, log, signals, letGo } = slowFlow();
    const { host } = start(createMachine({}));
    createActor(Flow.machine, { parent: host }).start();
    host.stop();
    await letGo();
    expect([signals[0].aborted, log]).toEqual([true, ['A']]);
  });

  test('holds nothing of runs that have ended', async () => {
    const machine = createMachine({ invoke: { src: task('T', tick).machine } });
    const host = createActor(machine).start();
    expect(host.observers.size).toBe(1);
    await toPromise(Object.values(host.getSnapshot().children)[0]);
    expect(host.observers.size).toBe(0);
  });
});

describe('a persisted snapshot', () => {
  const asJson = (snapshot) => JSON.parse(JSON.stringify(snapshot));

  test.each([
    ['a host, from JSON', hostOf, asJson],
    ['a host, from memory', hostOf, (snapshot) => snapshot],
    ['a host of a host', (src) => hostOf(hostOf(src)), asJson],
    ['the run itself', (src) => src, asJson],
  ])('of %s, restored in mid-run, is an error that points to durable runs', async (_what, make, store) => {
    const { Flow, log, signals, letGo } = slowFlow();
    const machine = make(Flow.machine);
    const first = start(machine).host;
    const { errors } = start(machine, { snapshot: store(first.getPersistedSnapshot()) });
    expect(errors).toEqual([expect.any(DefinitionError)]);
    expect(errors[0].message).toMatch(/^Flow was restored from a persisted snapshot.*taskchart\/durable/);
    await letGo();
    // The run that was saved is none the worse.
    expect([first.getSnapshot().status, signals[0].aborted, log]).toEqual(['done', false, ['A', 'B']]);
  });

  test("reaches the host's onError", () => {
    const invoke = { src: task('T', () => gate().opened).machine, onError: 'lost' };
    const machine = createMachine({ initial: 'running', states: { running: { invoke }, lost: {} } });
    const snapshot = asJson(start(machine).host.getPersistedSnapshot());
    expect(start(machine, { snapshot }).host.getSnapshot().value).toBe('lost');
  });

  test('holds no secret, and no step', () => {
    const { host } = start(hostOf(slowFlow().Flow.machine, { password: 'hunter2' }));
    const { snapshot } = asJson(host.getPersistedSnapshot()).children.guest;
    expect(snapshot).toMatchObject({ status: 'active', context: { run: { name: 'Flow' } } });
    expect([JSON.stringify(snapshot).includes('hunter2'), snapshot.children]).toEqual([false, {}]);
  });

  test('of a run that has ended is restored as it was', async () => {
    const { log, step } = tracker();
    const { machine } = step('A');
    const snapshot = asJson(start(machine).host.getPersistedSnapshot());
    const { host, errors } = start(machine, { snapshot });
    expect([await toPromise(host), errors, log]).toEqual([expect.objectContaining({ status: 'success' }), [], ['A']]);
  });

  test("is refused by an interpreted actor's own logic too", () => {
    const actor = interpret(slowFlow().Flow).start();
    const { errors } = start(actor.logic, { snapshot: asJson(actor.getPersistedSnapshot()) });
    expect(errors[0].message).toContain('durable run');
  });
});

test('a machine from provide() uses what it was given, and notices its host like any other', async () => {
  const { Flow, log, letGo } = slowFlow();
  const entered = vi.fn();
  const provided = Flow.machine.provide({ guards: { hasMiddleware: () => (entered(), false) } });
  start(hostOf(provided)).host.send({ type: 'crash' });
  await letGo();
  expect([entered.mock.calls.length, log]).toEqual([1, ['A']]);
});
