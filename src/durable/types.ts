/** The public types of `taskchart/durable`. */
import type { Result, Status } from '../types/result.js';
import type { AnyTask, InputFrom, ResultFrom } from '../types/task.js';
import type { AnswerArguments, AnswerReceipt, AnyWait } from '../types/wait.js';

/** A run is set aside when it keeps crashing its worker, or when no worker can safely go on with it. */
export type RunStatus = 'queued' | 'running' | Status | 'setAside';

/** A run's tasks so far, as plain and filtered data. */
export interface RunProgress {
  readonly name: string;
  readonly status: 'queued' | 'running' | 'waiting' | Status;
  readonly attempt: number;
  readonly steps: readonly RunProgress[];
}

export interface RunHandle<Outcome = Result> {
  readonly id: string;
  /** Waits for the end of the run. It rejects if the run is set aside, or if there is none with this id. */
  result(): Promise<Outcome>;
  status(): Promise<RunStatus>;
  /** Asks the run to stop and undo itself. `result()` tells when it has. */
  cancel(): Promise<void>;
  /** Queues a run that was set aside, to go on from where it was. */
  resume(): Promise<void>;
  /**
   * Gives a wait its answer, which is kept if the wait has not begun. It rejects if the answer fails the wait's `returns`.
   * @example await runs.get('refund-7').answer(Approval, { approved: true }, { id: webhook.id });
   */
  answer<Of extends AnyWait>(wait: Of, ...values: AnswerArguments<Of>): Promise<AnswerReceipt>;
  /** Has a worker of the run's version repeat the outstanding undos of a run that has ended, and gives the new result. */
  retryRollback(): Promise<Outcome>;
  progress(): Promise<RunProgress>;
  /** Removes all that is stored of a run that has ended. Its id can then be used again. */
  delete(): Promise<void>;
}

export interface RunInfo {
  readonly id: string;
  /** The name of its task or workflow. */
  readonly task: string;
  readonly status: RunStatus;
  /** Absent while a run that was started without one is queued. */
  readonly version: string | undefined;
  readonly createdAt: Date;
  /** Each wait, sleep or delay that it is in. */
  readonly waiting: readonly {
    readonly name: string;
    readonly key: string | undefined;
    readonly until: Date | undefined;
  }[];
  /** How many effects may still stand, though they should have been undone. */
  readonly outstanding: number;
}

export interface StartOptions {
  /** Starting an id twice runs once. Default: a random one. */
  id?: string | undefined;
  /** Default: the id. */
  correlationId?: string | undefined;
  dryRun?: boolean | undefined;
  /** The name of one of zod's locales. */
  locale?: string | undefined;
  /** Milliseconds before the run may begin, or the time at which it may. */
  delay?: number | Date | undefined;
  /** A `pg` client on the same database, inside a transaction. The run is stored only if that commits. */
  transaction?: { query(text: string, values?: unknown[]): Promise<unknown> } | undefined;
}

export interface ListOptions {
  status?: RunStatus | undefined;
  version?: string | undefined;
  /** The name of the task or workflow. */
  task?: string | undefined;
  /** Whether the run is in a wait, a sleep or a delay. */
  waiting?: boolean | undefined;
  /** Whether the run has outstanding effects. */
  outstanding?: boolean | undefined;
  /** The id that the last page ended with. */
  after?: string | undefined;
  /** Default: 1,000. */
  limit?: number | undefined;
}

export interface Client {
  /** Stores a run, for a worker to take up. */
  start<Of extends AnyTask>(task: Of, input: InputFrom<Of>, options?: StartOptions): Promise<RunHandle<ResultFrom<Of>>>;
  get(id: string): RunHandle;
  /** The latest runs first. */
  list(options?: ListOptions): Promise<RunInfo[]>;
}

export interface ConnectOptions {
  databaseUrl: string;
  /** The version of the workers that should take its runs. Default: the newest that has a live worker. */
  version?: string | undefined;
  /** The `app` of those workers. */
  app?: string | undefined;
  /** The `encryptionKeys` of those workers. */
  encryptionKeys?: readonly Uint8Array[] | undefined;
}

export interface Connection extends Client {
  /** Closes the connection. Runs go on. */
  stop(): Promise<void>;
}

export interface Schedule {
  /** Tells it from the application's other schedules, and is part of the id of each run. */
  name: string;
  /** Five fields, or six with seconds first. */
  cron: string;
  /** Such as `'Europe/Paris'`. Default: the worker's. */
  timezone?: string | undefined;
  /** One of the worker's `tasks`. */
  task: AnyTask;
  input?: object | undefined;
}

export interface WorkerOptions {
  /** The tasks and workflows that can be started. Their steps need not be listed. */
  tasks: readonly AnyTask[];
  /** A run stays with the version that first took it up. */
  version: string;
  /** Without it, an embedded Postgres in `dataDir` serves this one worker. */
  databaseUrl?: string | undefined;
  /** Default: `'.taskchart'`. */
  dataDir?: string | undefined;
  /** How many runs a worker has at once. Default: 25. */
  concurrency?: number | undefined;
  /** How often a run is taken up again after its worker died, before it is set aside. Default: 10. */
  maxRecoveries?: number | undefined;
  /** Milliseconds of silence after which a worker that is still connected counts as dead. Default: 30,000. */
  deadAfter?: number | undefined;
  /** Names the application. Two on one database never see each other's runs, queues or versions. */
  app?: string | undefined;
  /** Supplies or replaces services by name, for every run on this worker. */
  services?: object | undefined;
  /** The most that an input or a stored value may take. Default: 64 MB. */
  maxRecordBytes?: number | undefined;
  /** Deletes each run that ended more than so many milliseconds ago and has nothing outstanding. Default: never. */
  retention?: number | undefined;
  /** Each starts one run for each tick, however many workers there are. */
  schedules?: readonly Schedule[] | undefined;
  /** Keys of 32 bytes, for AES-256-GCM over all users' data. The first writes, and all read. */
  encryptionKeys?: readonly Uint8Array[] | undefined;
}

export interface Worker extends Client {
  /** Takes no more runs, and waits for those that it has. Any left after `timeout` milliseconds go to another worker. */
  stop(options?: { timeout?: number | undefined }): Promise<void>;
}
