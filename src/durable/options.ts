import { isUint8Array } from 'node:util/types';
import { checker, type Checker } from '../model/definition/checker.js';
import { refuseMissingServices, toServices } from '../model/definition/services.js';
import type { Values } from '../support/objects.js';
import type { AnyTask } from '../types/task.js';
import { MOST_BYTES } from './access.js';
import { checkUrl } from './engine/database.js';
import { Keyring } from './engine/keyring.js';
import type { Timetable } from './engine/worker/schedules.js';
import { checkName, inputOf, startOf } from './start.js';
import { DEFAULT_MAX_BYTES } from './stored/size.js';

export interface ConnectSettings {
  databaseUrl: string;
  version: string | undefined;
  app: string | undefined;
  keyring: Keyring;
}

export interface WorkerSettings extends Pick<ConnectSettings, 'app' | 'keyring'> {
  tasks: AnyTask[];
  version: string;
  databaseUrl: string | undefined;
  dataDir: string;
  concurrency: number;
  maxRecoveries: number;
  deadAfter: number;
  services: Values;
  maxRecordBytes: number;
  retention: number | undefined;
  timetables: Timetable[];
}

const COMMON = ['databaseUrl', 'version', 'app', 'encryptionKeys'];
const WORKERS = ['tasks', 'dataDir', 'concurrency', 'maxRecoveries', 'deadAfter'];
const FEATURES = ['services', 'maxRecordBytes', 'retention', 'schedules'];

/** No message shows a key. */
function keyringOf(check: Checker, given: unknown): Keyring {
  if (given === undefined) return new Keyring([]);
  if (!Array.isArray(given) || given.length === 0) check.fail('encryptionKeys must be a list of one key or more.');
  for (const [index, key] of (given as unknown[]).entries()) {
    if (isUint8Array(key) && key.length === 32) continue;
    const hint = isUint8Array(key) ? `It has ${key.length}.` : "For a key in base64, write Buffer.from(key, 'base64').";
    check.fail(`encryptionKeys[${index}] must be a Buffer or a Uint8Array of 32 bytes. ${hint}`);
  }
  return new Keyring(given as Uint8Array[]);
}

const commonOf = (check: Checker, given: Values): Pick<ConnectSettings, 'app' | 'keyring'> => ({
  app: given.app === undefined ? undefined : check.string('app', given.app),
  keyring: keyringOf(check, given.encryptionKeys),
});

function zoneOf(check: Checker, name: string, given: unknown): string {
  const timeZone = given === undefined ? undefined : check.string(name, given);
  try {
    return new Intl.DateTimeFormat('en', { timeZone }).resolvedOptions().timeZone;
  } catch {
    return check.expected(name, "a time zone such as 'Europe/Paris'", given);
  }
}

function timetablesOf(check: Checker, given: unknown, tasks: AnyTask[], maxBytes: number): Timetable[] {
  const names = new Set<string>();
  return check.list('schedules', given).map((each) => {
    const schedule = check.object('each of schedules', each, 'field', ['name', 'cron', 'timezone', 'task', 'input']);
    const name = checkName(check, "a schedule's name", schedule.name);
    if (name.length > 200) check.fail("a schedule's name must have at most 200 characters.");
    if (names.has(name)) check.fail(`two of schedules are named ${name}.`);
    names.add(name);
    const task = check.task(`the task of the schedule ${name}`, schedule.task);
    if (!tasks.includes(task)) check.fail(`the schedule ${name} starts ${task.name}, which is not among tasks.`);
    const input = inputOf(task, schedule.input ?? {}, maxBytes);
    return {
      name,
      cron: check.string(`the cron of the schedule ${name}`, schedule.cron),
      timezone: zoneOf(check, `the timezone of the schedule ${name}`, schedule.timezone),
      startOf: (id) => startOf(task, input, id),
    };
  });
}

function tasksOf(check: Checker, given: unknown): AnyTask[] {
  const tasks = [...new Set(check.list('tasks', given).map((task) => check.task('each of tasks', task)))];
  if (tasks.length === 0) check.fail('tasks is empty. List what this worker can run.');
  const twin = tasks.find((task) => tasks.find(({ name }) => name === task.name) !== task);
  if (twin) check.fail(`two of tasks are named ${twin.name}. A stored run knows its task by name, so rename one.`);
  return tasks;
}

export function toWorkerSettings(options: unknown): WorkerSettings {
  const check = checker('startWorker');
  const given = check.object('the options', options, 'option', [...COMMON, ...WORKERS, ...FEATURES]);
  const { retention } = given;
  const tasks = tasksOf(check, given.tasks);
  const maxRecordBytes = check.integer('maxRecordBytes', given.maxRecordBytes ?? DEFAULT_MAX_BYTES, 1);
  if (maxRecordBytes > MOST_BYTES) check.expected('maxRecordBytes', `at most ${MOST_BYTES} (256 MB)`, maxRecordBytes);
  const services = toServices(check, given.services);
  for (const task of tasks) refuseMissingServices(task, services);
  if (retention !== undefined && !(typeof retention === 'number' && retention >= 0))
    check.expected('retention', 'milliseconds, 0 or more', retention);
  return {
    ...commonOf(check, given),
    tasks,
    version: check.string('version', given.version),
    databaseUrl: given.databaseUrl === undefined ? undefined : checkUrl(check, given.databaseUrl),
    dataDir: check.string('dataDir', given.dataDir ?? '.taskchart'),
    concurrency: check.integer('concurrency', given.concurrency ?? 25, 1),
    maxRecoveries: check.integer('maxRecoveries', given.maxRecoveries ?? 10, 1),
    deadAfter: check.milliseconds('deadAfter', check.integer('deadAfter', given.deadAfter ?? 30_000, 2_000)),
    services,
    maxRecordBytes,
    retention: (retention as number) < 8.64e15 ? (retention as number) : undefined,
    timetables: timetablesOf(check, given.schedules ?? [], tasks, maxRecordBytes),
  };
}

export function toConnectSettings(options: unknown): ConnectSettings {
  const check = checker('connect');
  const given = check.object('the options', options, 'option', COMMON);
  return {
    databaseUrl: checkUrl(check, given.databaseUrl),
    version: given.version === undefined ? undefined : check.string('version', given.version),
    ...commonOf(check, given),
  };
}
