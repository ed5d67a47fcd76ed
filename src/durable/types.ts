/** The public types of `taskchart/durable`. */
import type { Result, Status } from '../types/result.js';
import type { AnyTask, InputFrom, ResultFrom } from '../types/task.js';

/** A run is set aside when it keeps crashing its worker, or when no worker can safely go on with it. */
export type RunStatus = 'queued' | 'running' | Status | 'setAside';

export interface RunHandle<Outcome = Result> {
  readonly id: string;
  /** Waits for the end of the run. It rejects if the run is set aside, or if there is none with this id. */
  result(): Promise<Outcome>;
  status(): Promise<RunStatus>;
  /** Asks the run to stop and undo itself. `result()` tells when it has. */
  cancel(): Promise<void>;
  /** Queues a run that was set aside, to go on from where it was. */
  resume(): Promise<void>;
}

export interface RunInfo {
  readonly id: string;
  /** The name of its task or workflow. */
  readonly task: string;
  readonly status: RunStatus;
  /** Absent while a run that was started without one is queued. */
  readonly version: string | undefined;
  readonly createdAt: Date;
}

export interface StartOptions {
  /** Starting an id twice runs once. Default: a random one. */
  id?: string | undefined;
  /** Default: the id. */
  correlationId?: string | undefined;
  dryRun?: boolean | undefined;
  /** The name of one of zod's locales. */
  locale?: string | undefined;
}

export interface ListOptions {
  status?: RunStatus | undefined;
  version?: string | undefined;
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
  /** The version of the workers that should take its runs. Default: the latest to have been deployed. */
  version?: string | undefined;
}

export interface Connection extends Client {
  /** Closes the connection. Runs go on. */
  stop(): Promise<void>;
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
}

export interface Worker extends Client {
  /** Takes no more runs, and waits for those that it has. Any left after `timeout` milliseconds go to another worker. */
  stop(options?: { timeout?: number | undefined }): Promise<void>;
}
