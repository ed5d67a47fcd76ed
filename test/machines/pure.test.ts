import { describe, expect, test } from 'vitest';
import * as xstate from 'xstate';
import { getShortestPaths, getSimplePaths } from 'xstate/graph';
import * as z from 'zod';
import { interpret } from 'taskchart';
import { gate, tick, tracker, workflow } from '../support/helpers.js';

const { createMachine, getNextSnapshot, initialTransition, toPromise, transition } = xstate;
const start = { type: 'start' };
const whyNot = /Flow: its machine cannot be stepped here without a running actor, because .*interpret\(\)/;

function definitions() {
  const { log, step, note } = tracker();
  const callbacks = { beforeExecution: note('before'), onSuccess: note('succeeded') };
  const Task = step('Task', undefined, { input: z.object({}).refine(note('parsed')), callbacks });
  return { log, Task, Flow: workflow().step([Task, Task]) };
}

describe("XState's pure functions", () => {
  test("step through a task's phases, and call nothing", async () => {
    const { log, Task } = definitions();
    const [initial, first] = initialTransition(Task.machine, {});
    const [parsing, second] = transition(Task.machine, initial, start);
    expect([initial.value, parsing.value]).toEqual(['initialized', { executing: 'parsingInput' }]);
    expect([...first, ...second].map(({ type }) => type)).toEqual(['begin', 'parseInput']);
    const next = getNextSnapshot(Task.machine, parsing, { type: 'input.parsed' });
    expect(next.value).toEqual({ executing: 'beforeExecution' });
    await tick();
    expect(log).toEqual([]);
  });

  test.each([getShortestPaths, getSimplePaths])("find a task's way to its end", async (pathsOf) => {
    const { log, Task } = definitions();
    expect(pathsOf(Task.machine, { input: {} }).map(({ state }) => state.value)).toContain('complete');
    await tick();
    expect(log).toEqual([]);
  });

  test('give actions that refuse to be run by hand', async () => {
    const { log, step } = tracker();
    const { machine } = step('Flow');
    const [initial, first] = initialTransition(machine, {});
    const actions = [...first, ...transition(machine, initial, start)[1]];
    expect(actions.map(({ type }) => type)).toContain('startWork');
    for (const { exec, info, params } of actions) expect(() => exec(info, params)).toThrow(whyNot);
    await tick();
    expect(log).toEqual([]);
  });

  test("say why they cannot go into a workflow's steps", async () => {
    const { log, Flow } = definitions();
    const [initial] = initialTransition(Flow.machine, {});
    expect(initial.value).toBe('initialized');
    // XState 5.19 has no getMicrosteps.
    for (const step of [transition, getNextSnapshot, xstate.getMicrosteps ?? transition]) {
      expect(() => step(Flow.machine, initial, start)).toThrow(whyNot);
    }
    expect(() => getShortestPaths(Flow.machine, { input: {} })).toThrow(whyNot);
    expect(() => getSimplePaths(Flow.machine, { input: {} })).toThrow(whyNot);
    await tick();
    expect(log).toEqual([]);
  });

  test('say so for a snapshot that has no run', () => {
    const { machine } = definitions().Task;
    const snapshot = machine.resolveState({ value: 'initialized', context: {} });
    expect(() => transition(machine, snapshot, start)).toThrow('cannot be stepped here without a running actor');
  });

  test('work on a machine that invokes a workflow, and start nothing', async () => {
    const { log, Flow } = definitions();
    const host = createMachine({
      initial: 'idle',
      states: { idle: { on: { go: 'busy' } }, busy: { invoke: { src: Flow.machine, onDone: 'over' } }, over: {} },
    });
    const [busy] = transition(host, initialTransition(host)[0], { type: 'go' });
    expect(busy.value).toBe('busy');
    expect(getShortestPaths(host).map(({ state }) => state.value)).toEqual(['idle', 'busy', 'over']);
    await tick();
    expect(log).toEqual([]);
  });

  test('leave alone a run whose snapshot they are given', async () => {
    const { log, step } = tracker();
    const { open, opened } = gate();
    const Flow = workflow().step([step('A', () => opened), step('B')]);
    const actor = interpret(Flow).start();
    for (const logic of [Flow.machine, actor.logic]) {
      for (const type of ['cancel', 'xstate.stop']) transition(logic, actor.getSnapshot(), { type });
    }
    expect(() => initialTransition(actor.logic, actor.getSnapshot().context.run)).toThrow('`.machine`');
    expect(actor.getSnapshot().can({ type: 'cancel' })).toBe(true);
    await tick();
    open();
    expect([(await toPromise(actor)).status, log]).toEqual(['success', ['A', 'B']]);
  });
});
