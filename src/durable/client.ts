/** The calls that a worker and a connection have in common. */
import { nanoid } from '#platform';
import { isDeepStrictEqual } from 'node:util';
import { checker } from '../model/definition/checker.js';
import { isRecord } from '../support/objects.js';
import type { AnyTask } from '../types/task.js';
import { Catalogue } from './catalogue.js';
import { CANCEL_TOPIC, QUEUE, RESUME_TOPIC, WORKFLOW } from './engine/names.js';
import { startOf, statusOf, type Store } from './engine/store.js';
import { encodeValues } from './stored/codec.js';
import { readEnd } from './stored/end.js';
import { write, type StoredStart } from './stored/format.js';
import { stepsOf } from './stored/shape.js';
import type { Client, RunHandle, StartOptions } from './types.js';

/** What a worker adds. */
interface Local {
  tasks: readonly AnyTask[];
  catalogue: Catalogue;
  cancel(id: string): void;
}

function checkId(subject: string, id: unknown): string {
  const check = checker(subject);
  const text = check.string('id', id);
  return /[\0\p{Cs}]/u.test(text) ? check.fail('id must not hold a NUL or half of a surrogate pair.') : text;
}

function toStart(task: AnyTask, input: unknown, options: StartOptions, id: string): StoredStart {
  const check = checker(task.name);
  const { correlationId = id, dryRun = false, locale } = options;
  if (!isRecord(input)) return check.fail('the input of a durable run must be an object.');
  const problems: string[] = [];
  const encoded = encodeValues(input, 'input', problems);
  if (problems.length > 0) throw new TypeError(`${task.name}: ${problems.join('. ')}.`);
  return {
    ...{ task: task.name, input: encoded, chainId: nanoid(), steps: stepsOf(task) },
    correlationId: check.string('correlationId', correlationId),
    dryRun: check.boolean('dryRun', dryRun),
    locale: locale === undefined ? undefined : check.string('locale', locale),
  };
}

export function clientOf(store: Store, version: string | undefined, local?: Local): Client {
  const { client } = store;
  const catalogues = new WeakMap<AnyTask, Catalogue>();

  const handleOf = (id: string, catalogue: Catalogue): RunHandle =>
    <RunHandle>{
      id,
      async result() {
        const row = await store.settled(id);
        if (row.status === 'SUCCESS') return readEnd(row.output, startOf(row), catalogue);
        const why =
          row.status === 'MAX_RECOVERY_ATTEMPTS_EXCEEDED'
            ? 'its workers kept dying'
            : "its workflow has changed shape, or its worker does not know it (see the worker's log)";
        throw new Error(
          `The run ${id} is set aside, neither finished nor undone: ${why}. Mend that, then resume() it.`,
        );
      },
      status: async () => statusOf(await store.row(id)),
      async cancel() {
        await store.row(id);
        await client.send(id, true, CANCEL_TOPIC, `${CANCEL_TOPIC} ${id}`);
        local?.cancel(id);
      },
      async resume() {
        const status = statusOf(await store.row(id));
        if (status !== 'setAside') throw new Error(`The run ${id} is not set aside. Its status is ${status}.`);
        // Resuming clears the count of attempts, which is how a worker knows that steps may have begun.
        await client.send(id, true, RESUME_TOPIC, `${RESUME_TOPIC} ${id}`);
        await client.resumeWorkflow(id, { queueName: QUEUE });
      },
    };

  async function start(task: AnyTask, input: unknown = {}, options: StartOptions = {}): Promise<RunHandle> {
    const check = checker(checker('start').task('the first argument', task).name);
    check.object('the options', options, 'option', ['id', 'correlationId', 'dryRun', 'locale']);
    if (local && !local.tasks.includes(task))
      check.fail("it is not among the worker's tasks. Add it to startWorker({ tasks }).");
    const id = checkId(task.name, options.id ?? nanoid());
    const record = toStart(task, input, options, id);
    store.checkOpen();
    await client.enqueue(
      { workflowName: WORKFLOW, queueName: QUEUE, workflowID: id, appVersion: version },
      write(record),
    );
    if (options.id !== undefined) {
      // DBOS keeps the first input for an id, and says nothing of a second.
      const first = startOf(await store.row(id));
      const other = (['task', 'input', 'dryRun'] as const).find((key) => !isDeepStrictEqual(first[key], record[key]));
      if (other)
        throw new Error(
          `The run ${id} was already started with ${other === 'input' ? 'other input' : `another ${other}`}.`,
        );
    }
    if (!catalogues.has(task)) catalogues.set(task, new Catalogue([task, ...(local?.tasks ?? [])]));
    return handleOf(id, catalogues.get(task)!);
  }

  return {
    start: start as Client['start'],
    get: (id) => handleOf(checkId('get', id), local?.catalogue ?? new Catalogue([])),
    async list(options = {}) {
      const check = checker('list');
      const {
        status,
        version,
        limit = 1_000,
      } = check.object('the options', options, 'option', ['status', 'version', 'limit']);
      if (status !== undefined)
        check.oneOf('status', status, ['queued', 'running', 'success', 'skipped', 'failed', 'setAside']);
      if (version !== undefined) check.string('version', version);
      return store.list({ ...options, limit: check.integer('limit', limit, 1) });
    },
  };
}
