/** The calls that a worker and a connection have in common. */
import { checker } from '../model/definition/checker.js';
import { OPERATIONS } from '../support/operations-key.js';
import type { RunQuery, RunRow } from '../types/operations.js';
import type { AnyTask } from '../types/task.js';
import type { Access } from './access.js';
import { Catalogue } from './catalogue.js';
import { Search } from './engine/store/search.js';
import { handleOf } from './handle.js';
import { operationsOf } from './operations.js';
import { checkName, start } from './start.js';
import type { Client, RunHandle, RunInfo, StartOptions } from './types.js';

const FILTERS = ['status', 'version', 'task', 'waiting', 'outstanding', 'after', 'limit'];
const STATUSES = ['queued', 'running', 'success', 'skipped', 'failed', 'setAside'] as const;

function queryOf(options: unknown): RunQuery {
  const check = checker('list');
  const given = check.object('the options', options, 'option', FILTERS);
  const optional = <Value>(name: string, read: (name: string, value: unknown) => Value): Value | undefined =>
    given[name] === undefined ? undefined : read.call(check, name, given[name]);
  const text = (name: string, value: unknown): string => check.string(name, value);
  const flag = (name: string, value: unknown): boolean => check.boolean(name, value);
  return {
    status: optional('status', (name, value) => check.oneOf(name, value, STATUSES)),
    ...{ version: optional('version', text), task: optional('task', text) },
    ...{ waiting: optional('waiting', flag), outstanding: optional('outstanding', flag) },
    after: optional('after', (name, value) => checkName(check, name, value)),
    limit: check.integer('limit', given.limit ?? 1_000, 1),
  };
}

const infoOf = ({ id, task, status, version, createdAt, waiting, outstanding }: RunRow): RunInfo => ({
  ...{ id, task, status, version, createdAt: new Date(createdAt) },
  waiting: waiting.map(({ name, key, until }) => ({ name, key, until: until === undefined ? until : new Date(until) })),
  outstanding,
});

export function clientOf(access: Access): Client {
  const { store, local } = access;
  const search = new Search(store);
  const catalogues = new WeakMap<AnyTask, Catalogue>();

  async function startTask(task: AnyTask, input: unknown = {}, options: StartOptions = {}): Promise<RunHandle> {
    const id = await start(access, task, input, options);
    if (!catalogues.has(task)) catalogues.set(task, new Catalogue([task, ...(local?.tasks ?? [])]));
    return handleOf(access, id, catalogues.get(task)!);
  }

  const client = {
    start: startTask as Client['start'],
    get: (id: string) => handleOf(access, checkName(checker('get'), 'id', id), local?.catalogue ?? new Catalogue([])),
    list: async (options = {}) => (await search.find(queryOf(options))).map(infoOf),
    [OPERATIONS]: operationsOf(store, search),
  };
  return client;
}
