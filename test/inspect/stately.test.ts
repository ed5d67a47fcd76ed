import { once } from 'node:events';
import { createInspector, createWebSocketInspector } from '@statelyai/inspect';
import { expect, test, vi } from 'vitest';
import { WebSocketServer } from 'ws';
import { createActor, createMachine, toPromise } from 'xstate';
import * as z from 'zod';
import { captureErrors, task, throws, tracker, workflow } from '../support/helpers.js';

const SECRET = 'hunter2';
const input = { password: SECRET, user: { name: 'Ada', cardNumber: SECRET } };

const Order = workflow('Order', { input: z.object({ password: z.string() }), returns: ['token'] })
  .step(tracker().step('Reserve', () => task('Audit', () => ({ apiKey: SECRET })).execute(input)))
  .step(task('Login', () => ({ token: SECRET }), { returns: ['token'] }))
  .step(
    task('Pay', (run) => run.fail('No', { secret: SECRET })),
    { breakpoints: [] },
  )
  .step(task('Charge', throws(Object.assign(new Error('down'), { headers: { Authorization: SECRET } }))));

function expectWholeRun(events) {
  const actors = events.filter(({ type }) => type === '@xstate.actor');
  const nameOf = (id) => actors.find(({ sessionId }) => sessionId === id)?.name;
  expect(actors.map(({ name, parentId }) => [name, nameOf(parentId)])).toEqual([
    ['Order', undefined],
    ['Reserve', 'Order'],
    ['Audit', 'Reserve'],
    ['Login', 'Order'],
    ['Pay', 'Order'],
    ['Charge', 'Order'],
    ['Reserve (rollback)', 'Order'],
  ]);
  expect(JSON.stringify(events)).toContain('Ada');
  expect(JSON.stringify(events)).not.toContain(SECRET);
}

const isLast = (events) => (event) =>
  event.type === '@xstate.snapshot' && event.sessionId === events[0].sessionId && event.snapshot.status === 'done';

test('a custom adapter sees steps, nested calls and rollbacks, and no secret', async () => {
  const events = [];
  const { inspect } = createInspector({ send: (event) => events.push(event) });
  await Order.execute(input, { inspect });
  await vi.waitUntil(() => events.some(isLast(events)), 10_000);
  expectWholeRun(events);
});

test('so does a WebSocket server', async () => {
  const events = [];
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  await once(server, 'listening');
  vi.spyOn(console, 'log').mockImplementation(() => undefined);
  const inspector = createWebSocketInspector({ url: `ws://127.0.0.1:${server.address().port}` });
  const [socket] = await once(server, 'connection');
  socket.on('message', (data) => events.push(JSON.parse(data)));
  await Order.execute(input, { inspect: inspector.inspect });
  await vi.waitUntil(() => events.some(isLast(events)), 10_000);
  expectWholeRun(events);
  inspector.stop();
  server.close();
});

test("the inspector of a user's own machine gets no secret from Task.machine", async () => {
  const events = [];
  const { inspect } = createInspector({ send: (event) => events.push(event) });
  const states = {
    running: { invoke: { src: Order.machine, input: () => input, onDone: 'done' } },
    done: { type: 'final' },
  };
  await toPromise(createActor(createMachine({ initial: 'running', states }), { inspect }).start());
  await vi.waitUntil(() => events.some(({ snapshot }) => snapshot?.value === 'done'), 10_000);
  expect(JSON.stringify(events)).toContain('Ada');
  expect(JSON.stringify(events)).not.toContain(SECRET);
});

test('an inspector that throws is reported once, and changes nothing', async () => {
  const errors = captureErrors();
  expect((await task('A').execute({}, { inspect: throws(new Error('broken')) })).status).toBe('success');
  expect(errors()).toEqual(['taskchart: the inspector of A threw: [Error] broken']);
});
