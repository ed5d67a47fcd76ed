// @vitest-environment happy-dom
import { useActor, useMachine } from '@xstate/react';
import { act, Activity, createElement, Fragment, StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { describe, expect, test } from 'vitest';
import { createMachine } from 'xstate';
import { gate, tick, tracker, workflow } from '../support/helpers.js';

globalThis.IS_REACT_ACT_ENVIRONMENT = true;

/** A nested workflow whose first step ignores its signal, and lasts until it is let go. */
function slowFlow() {
  const { log, step, note } = tracker();
  const { open, opened } = gate();
  const signals = [];
  const A = step('A', (run) => (signals.push(run.signal), opened));
  const middleware = (run, next) => (signals.push(run.signal), next().finally(note('unwound')));
  const Flow = workflow('Flow', { middleware }).step([workflow('Inner').step(A), step('B')]);
  const aborted = () => signals.map((signal) => signal.aborted);
  return { Flow, log, aborted, letGo: () => act(() => (open(), tick())) };
}

const pageOf = (src, initial = 'running') =>
  createMachine({
    initial,
    states: {
      idle: { on: { go: 'running' } },
      running: {
        invoke: { src, onDone: 'done', onError: 'lost' },
        on: { leave: 'idle', crash: { guard: () => JSON.parse('{') } },
      },
      done: {},
      lost: {},
    },
  });

async function mount(Mode, useLogic) {
  const element = globalThis.document.createElement('div');
  const root = createRoot(element, { onUncaughtError() {} });
  let send;
  function Page() {
    const [snapshot, own] = useLogic();
    send = own;
    return JSON.stringify(snapshot.value);
  }
  const show = (mode) =>
    act(async () => root.render(createElement(Mode, null, createElement(Activity, { mode }, createElement(Page)))));
  await show('visible');
  return {
    show,
    state: () => JSON.parse(element.textContent),
    send: (type) => act(async () => send({ type })),
    unmount: () => act(async () => root.unmount()),
  };
}

describe.each([
  ['plainly', Fragment],
  ['in StrictMode', StrictMode],
])('under @xstate/react, %s', (_how, Mode) => {
  const hosting = (machine) => mount(Mode, () => useMachine(machine));

  test('a run that begins with its component does its work once, and ends', async () => {
    const { Flow, log, aborted, letGo } = slowFlow();
    const page = await hosting(pageOf(Flow.machine));
    await letGo();
    expect([page.state(), aborted(), log]).toEqual(['done', [false, false], ['A', 'B', 'unwound']]);
  });

  test.each([
    ['the component unmounts', (page) => page.unmount()],
    ['the invoking state is left', (page) => page.send('leave')],
    ['the host errors', (page) => expect(async () => await page.send('crash')).rejects.toThrow('JSON')],
  ])('signals abort and no further step starts when %s', async (_when, end) => {
    const { Flow, log, aborted, letGo } = slowFlow();
    await end(await hosting(pageOf(Flow.machine)));
    expect(aborted()).toEqual([true, true]);
    await letGo();
    expect(log).toEqual(['A', 'unwound']);
  });

  test('so they do for a run that was invoked later', async () => {
    const { Flow, aborted } = slowFlow();
    const page = await hosting(pageOf(Flow.machine, 'idle'));
    await page.send('go');
    expect(aborted()).toEqual([false, false]);
    await page.unmount();
    expect(aborted()).toEqual([true, true]);
  });

  test("a task's machine can be the component's own", async () => {
    const [ends, leaves] = [slowFlow(), slowFlow()];
    const page = await mount(Mode, () => useActor(ends.Flow.machine));
    await ends.letGo();
    expect([page.state(), ends.log]).toEqual(['complete', ['A', 'B', 'unwound']]);
    await (await mount(Mode, () => useActor(leaves.Flow.machine))).unmount();
    expect(leaves.aborted()).toEqual([true, true]);
  });

  test('a run that was stopped while its component was hidden is an error when that is shown again', async () => {
    const { Flow, log, letGo } = slowFlow();
    const page = await hosting(pageOf(Flow.machine));
    await page.show('hidden');
    await page.show('visible');
    await letGo();
    expect([page.state(), log]).toEqual(['lost', ['A', 'unwound']]);
  });
});
