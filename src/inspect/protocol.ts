/** What the server tells the page. Times are milliseconds from the start of the run. */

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
  /** The names of its tasks, for searching. */
  names: string[];
  /** How many tasks were left out, past the limit. */
  dropped: number;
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
  status: RunStatus | 'passedOver' | 'notReached';
  /** `parallel` for a branch, or `item 3`. */
  group?: string | undefined;
  id?: string;
  start: number;
  end?: number;
  moves: Move[];
  /** Exceptions that were retried, the one that failed it, and hook errors. */
  problems: Problem[];
  reason?: string | undefined;
  /** Set where a failure began. */
  source?: string | undefined;
  retries?: number;
  abandoned?: boolean;
  undo?: 'running' | 'done' | 'failed' | undefined;
  input?: unknown;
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
  setup?: { charts: Record<ChartName, Chart>; history: number };
}

/** The tasks of one run that have changed since the version asked for. */
export interface RunChanges {
  version: number;
  tasks: TaskRecord[];
}
