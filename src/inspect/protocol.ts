/** What the server tells the page. Times are milliseconds from the start of the run. */
import type { RunCounts, RunRow, WaitReport } from '../types/operations.js';
import type { Choices, Outline, Place } from '../types/outline.js';

export type { RunCounts, RunRow, WaitReport } from '../types/operations.js';
export type { GroupOutline, Outline } from '../types/outline.js';

export type ChartName = 'task' | 'workflow' | 'rollback';

export interface ChartState {
  name: string;
  isFinal: boolean;
  /** What must hold for a run to enter this phase. */
  guard: string | undefined;
  children: ChartState[];
}

export interface ChartEdge {
  from: string;
  to: string;
  event: string;
  guard: string | undefined;
}

export interface Chart {
  states: ChartState[];
  /** Without those that jump over a phase, of which there is one from every phase to every later one. */
  edges: ChartEdge[];
}

export type RunStatus = 'running' | 'success' | 'skipped' | 'failed' | 'stopped';

export interface RunSummary {
  key: number;
  name: string;
  chainId: string;
  correlationId: string | undefined;
  status: RunStatus;
  reason: string | undefined;
  /** Milliseconds since 1970. */
  startedAt: number;
  duration: number | undefined;
  /** The names, reasons and errors of its tasks, for searching. */
  words: string[];
  /** How many of its tasks are outstanding, and how many are in a wait. */
  outstanding: number;
  waiting: number;
  /** How many tasks were left out, past the limit. */
  dropped: number;
  /** Whether it is a durable run that has left this process to wait. */
  isParked: boolean;
  /** How often a durable run has come back to this process. Its tasks are recorded anew each time. */
  returns: number;
  version: number;
}

export interface Move {
  at: number;
  chart: ChartName;
  event: string;
  /** The innermost state that it led to. */
  state: string;
}

export interface Problem {
  title: string;
  reason: string;
  stack: string | undefined;
}

export interface TaskRecord {
  /** Its place in the run's list of tasks. */
  key: number;
  parent: number | undefined;
  name: string;
  status: RunStatus | 'queued' | 'waiting' | 'passedOver' | 'notReached';
  place?: Place | undefined;
  /** Of a task without a place. That of a step is in its workflow's. */
  outline?: Outline | undefined;
  choices?: Choices | undefined;
  /** How many steps of each group were left out, past the limit. */
  omitted?: Record<number, number>;
  id?: string | undefined;
  start: number;
  end?: number | undefined;
  /** Empty in a stored run, which keeps no transitions. */
  moves: Move[];
  /** Exceptions that were retried, the one that failed it, and hook errors. */
  problems: Problem[];
  reason?: string | undefined;
  /** Set where a failure began. */
  source?: string | undefined;
  failure?: { code: string; data: unknown } | undefined;
  retries?: number;
  abandoned?: boolean | undefined;
  /** What it waits for now. `until` is milliseconds since 1970. */
  waiting?: WaitReport | undefined;
  undo?: 'running' | 'done' | 'failed' | undefined;
  /** How often its undo was repeated. */
  undoRetries?: number;
  /** Whether it was undone after its run had ended: by `retryRollback`, or because its work landed late. */
  isUndoneLate?: boolean;
  /** Whether its own effect may still stand. */
  outstanding?: boolean | undefined;
  undoError?: string | undefined;
  input?: unknown;
  output?: unknown;
  /** False where the input was never parsed, and `input` is the context as the task found it. */
  isParsed?: boolean;
  changes?: { key: string; before?: unknown; after?: unknown }[];
  errors?: Record<string, string[]> | undefined;
  metadata?: unknown;
  version: number;
}

/** One message of the event stream. */
export interface Update {
  /** The runs that have changed. */
  runs: RunSummary[];
  /** Every run that is still kept. */
  kept: number[];
  /** In the first message only. */
  setup?: { charts: Record<ChartName, Chart>; history: number; hasStored: boolean };
}

/** The tasks of one run that have changed since the version asked for. */
export interface RunChanges {
  version: number;
  tasks: TaskRecord[];
}

export type Action = 'cancel' | 'resume' | 'retry-rollback' | 'delete';

/** What came of an action on one stored run. */
export interface Mended {
  id: string;
  outcome: 'done' | 'refused' | 'missing' | 'outstanding' | 'pending';
  message: string;
}

/** An action that the page asked for. It goes on if the page is closed. */
export interface Job {
  key: number;
  action: Action;
  /** Absent if it is for all runs. */
  id: string | undefined;
  total: number;
  done: number;
  notDone: number;
  /** The first of those not done, or what came of the only run. */
  notes: Mended[];
}

export interface Overview {
  app: string | undefined;
  counts: RunCounts;
  jobs: Job[];
}

/** Why some of the latest runs that need a person do. */
export interface Cause {
  text: string;
  runs: number;
  /** The id of the latest of them. */
  latest: string;
}

export interface StoredPage {
  rows: RunRow[];
  /** The `after` of the next page, if there is one. */
  next: string | undefined;
  /** Set if steps were searched, and not ids: in how many runs, and how many of those could not be read. */
  searched?: { runs: number; unreadable: number };
}

export interface StoredRun {
  row: RunRow;
  correlationId: string | undefined;
  tasks: TaskRecord[];
  dropped: number;
  /** Whether it is unfinished or outstanding, and no worker for it is alive. */
  lacksWorker: boolean;
}
