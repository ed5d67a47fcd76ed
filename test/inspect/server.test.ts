import { once } from 'node:events';
import { get } from 'node:http';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { interpret } from 'taskchart';
import { startInspector } from 'taskchart/inspect';
import { captureErrors, fails, task, throws, untilAborted, workflow } from '../support/helpers.js';

let inspector;
beforeEach(async () => void (inspector = await startInspector({ history: 2 })));
afterEach(() => inspector.close());

async function request(path, { headers, search = new URL(inspector.url).search } = {}) {
  const [response] = await once(get(new URL(path + search, inspector.url), { headers }), 'response');
  return response.on('error', () => undefined);
}

async function runs() {
  let text = '';
  for await (const chunk of await request('/events')) if ((text += chunk).endsWith('\n\n')) break;
  return JSON.parse(/data: (.*)/.exec(text)[1]).runs;
}

const tasksOf = async ({ key }) =>
  (await (await fetch(`${inspector.url.replace('/?', '/run?')}&key=${key}&since=0`)).json()).tasks;

test.each(['/', '/events', '/run'])('%s needs the token, a loopback Host and its own Origin', async (path) => {
  const refused = [
    { search: '' },
    { search: `?token=${'x'.repeat(32)}` },
    { headers: { host: 'shop.example' } },
    { headers: { origin: 'http://shop.example' } },
  ];
  for (const options of refused) expect((await request(path, options)).statusCode).toBe(403);
  expect((await request(path)).statusCode).not.toBe(403);
});

test('a port in use is named', async () => {
  const port = Number(new URL(inspector.url).port);
  await expect(startInspector({ port })).rejects.toThrow(`startInspector: port ${port} is in use.`);
});

test('the oldest run that has ended is forgotten first, and a stopped one is shown as such', async () => {
  const { inspect } = inspector;
  const actor = interpret(task('Slow', untilAborted), {}, { inspect }).start();
  for (const name of ['A', 'B']) await task(name).execute({}, { inspect });
  expect((await runs()).map(({ name, status }) => [name, status])).toEqual([
    ['Slow', 'running'],
    ['B', 'success'],
  ]);
  actor.stop();
  expect((await runs())[0].status).toBe('stopped');
});

test('a run with something outstanding outlasts those that need nobody', async () => {
  const { inspect } = inspector;
  captureErrors();
  await task('Owing', fails, { rollback: throws(new Error('503')) }).execute({}, { inspect });
  for (const name of ['A', 'B']) await task(name).execute({}, { inspect });
  expect((await runs()).map(({ name, outstanding }) => `${name} ${outstanding}`)).toEqual(['Owing 1', 'B 0']);
});

test('large values and runs are cut to size, while a page that reads nothing is open', async () => {
  (await request('/events')).pause();
  const Flow = workflow().each(() => Array(5010).fill(0), task('Item'), { concurrency: 50 });
  await task('Big').execute({ list: Array(10_000).fill('x'.repeat(10_000)) }, { inspect: inspector.inspect });
  expect((await Flow.execute({}, { inspect: inspector.inspect })).status).toBe('success');
  const [big, wide] = await runs();
  const [{ input }] = await tasksOf(big);
  expect([input.list[0].length, input.list.length, input.list.at(-1)]).toEqual([2001, 99, '[More]']);
  expect([(await tasksOf(wide)).length, wide.dropped]).toEqual([5000, 11]);
}, 90_000);

test('runs go on after it has closed', async () => {
  await inspector.close();
  expect((await task('A').execute({}, { inspect: inspector.inspect })).status).toBe('success');
});
