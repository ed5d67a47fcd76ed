import { checker } from '../model/definition/checker.js';
import type { AnyTask } from '../types/task.js';
import { checkUrl } from './engine/database.js';

export interface WorkerSettings {
  tasks: AnyTask[];
  version: string;
  databaseUrl: string | undefined;
  dataDir: string;
  concurrency: number;
  maxRecoveries: number;
  deadAfter: number;
}

const OPTIONS = ['tasks', 'version', 'databaseUrl', 'dataDir', 'concurrency', 'maxRecoveries', 'deadAfter'];

export function toWorkerSettings(options: unknown): WorkerSettings {
  const check = checker('startWorker');
  const given = check.object('the options', options, 'option', OPTIONS);
  const tasks = [...new Set(check.list('tasks', given.tasks).map((task) => check.task('each of tasks', task)))];
  if (tasks.length === 0) check.fail('tasks is empty. List what this worker can run.');
  const twin = tasks.find((task) => tasks.find(({ name }) => name === task.name) !== task);
  if (twin) check.fail(`two of tasks are named ${twin.name}. A stored run knows its task by name, so rename one.`);
  return {
    tasks,
    version: check.string('version', given.version),
    databaseUrl: given.databaseUrl === undefined ? undefined : checkUrl(check, given.databaseUrl),
    dataDir: check.string('dataDir', given.dataDir ?? '.taskchart'),
    concurrency: check.integer('concurrency', given.concurrency ?? 25, 1),
    maxRecoveries: check.integer('maxRecoveries', given.maxRecoveries ?? 10, 1),
    deadAfter: check.milliseconds('deadAfter', check.integer('deadAfter', given.deadAfter ?? 30_000, 2_000)),
  };
}
