/** What the command and the inspector ask of a worker or a connection. None of it is public. Times are milliseconds since 1970. */
import type { Choices, Outline, Place } from './outline.js';
import type { FailureSource, Status } from './result.js';

export type StoredStatus = 'queued' | 'running' | Status | 'setAside';

export interface WaitReport {
  name: string;
  key?: string | undefined;
  until?: number | undefined;
}

/** One run of a task in a stored run. Users' values in it are filtered. */
export interface StepReport {
  name: string;
  status: 'queued' | 'running' | 'waiting' | Status;
  attempt: number;
  /** Its steps and the tasks that it executed, in starting order. */
  steps: StepReport[];
  id?: string | undefined;
  /** Absent for the root, and for a task that a function executed. */
  place?: Place | undefined;
  choices?: Choices | undefined;
  startedAt?: number | undefined;
  endedAt?: number | undefined;
  reason?: string | undefined;
  /** Set only where a failure began. */
  source?: FailureSource | undefined;
  failure?: { code: string; data: unknown } | undefined;
  /** Set only where a failure or a skip began. Its `errors` say why an input or a return was invalid. */
  metadata?: unknown;
  waiting?: WaitReport | undefined;
  abandoned?: boolean | undefined;
  /** Absent where there was nothing to undo. */
  undo?: 'running' | 'done' | 'failed' | undefined;
  /** Whether its own effect may still stand. */
  outstanding?: boolean | undefined;
  /** What its undo last threw, as `[Error] message`. */
  undoError?: string | undefined;
  input?: unknown;
  output?: unknown;
}

export interface RunRow {
  id: string;
  task: string;
  status: StoredStatus;
  version?: string | undefined;
  createdAt: number;
  waiting: WaitReport[];
  /** How many effects are outstanding. */
  outstanding: number;
  /** Why it failed, skipped or was set aside. */
  reason?: string | undefined;
}

export interface RunReport extends RunRow {
  correlationId?: string | undefined;
  outline?: Outline | undefined;
  root: StepReport;
}

export interface RunQuery {
  id?: string | undefined;
  status?: StoredStatus | undefined;
  task?: string | undefined;
  version?: string | undefined;
  waiting?: boolean | undefined;
  outstanding?: boolean | undefined;
  /** Runs that have something outstanding or are set aside. */
  needsPerson?: boolean | undefined;
  /** The start of an id, taken literally. */
  idPrefix?: string | undefined;
  /** The id that the last page ended with. */
  after?: string | undefined;
  limit: number;
}

/** In runs. */
export interface RunCounts {
  needsPerson: number;
  outstanding: number;
  setAside: number;
  waiting: number;
}

export interface Operations {
  readonly app: string | undefined;
  /** The latest first. */
  search(query: RunQuery): Promise<RunRow[]>;
  counts(): Promise<RunCounts>;
  /** Gives nothing if there is no such run. */
  report(id: string): Promise<RunReport | undefined>;
  /** Without `force` it spares a run that has outstanding effects, and gives their number. */
  delete(id: string, options: { force: boolean }): Promise<number>;
  /** Whether a live worker could take up a run of this version, or of any if there is none. */
  hasWorker(version: string | undefined): Promise<boolean>;
}

/** As much of a worker or a connection as is public and needed to mend runs. */
export interface StoredRuns {
  get(id: string): {
    cancel(): Promise<void>;
    resume(): Promise<void>;
    retryRollback(): Promise<unknown>;
  };
}
