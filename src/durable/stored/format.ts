/**
 * Everything that is stored. Users' runs outlive releases, so a change here needs a new `FORMAT` and a way to read the
 * old one. That includes which calls get an entry, and how keys, ids and shapes are made.
 */
import type { StepReport } from '../../types/operations.js';
import type { Outline } from '../../types/outline.js';
import type { FailureSource, Status } from '../../types/result.js';

export const FORMAT = 2;

/** Format 2 only adds to format 1, but for what is marked here as format 1's. */
export type Format = 1 | 2;

/** A value as JSON. What JSON lacks is an object whose `$` names its type, or is the id of an object in the heap. */
export type Encoded = null | boolean | number | string | Encoded[] | { [key: string]: Encoded };

export type EncodedValues = Record<string, Encoded>;

/** At that slot of an object, so many are removed and these are added. */
export type Splice = [at: number, removed: number, added: Encoded[]];

/** Where a replay already has the object that a change brings into the heap. */
export type Onto = [holder: 'context' | 'locals', key: string];

/** New objects for the heap, or a change in place to one that it has. `id` is that of the first new object. */
export type Change = { id: number } & (
  { value: Encoded; onto?: Onto | undefined } | { edit: number; splices: Splice[] }
);

/** A large part of a record, or a text that goes on from an earlier one. */
export type Chunk = { value: Encoded } | { after: string; text: string };

/** The input of the DBOS workflow. */
export interface StoredStart {
  task: string;
  input: EncodedValues;
  chainId: string;
  correlationId: string;
  dryRun: boolean;
  locale?: string | undefined;
  /** The shape of the definition that the run was started with. */
  steps: string;
}

export interface StoredVerdict {
  status: Status;
  reason?: string | undefined;
  source?: FailureSource | undefined;
  metadata: Encoded;
  cause?: Encoded | undefined;
  threw?: boolean | undefined;
  failure?: { code: string; data: Encoded } | undefined;
  /** The id of the result that it was taken over from. */
  origin?: string | undefined;
}

export interface StoredHookError {
  hook: string;
  error: Encoded;
}

/** Results share much of their data, so each holds indices into tables. */
export interface StoredResults {
  values: Encoded[];
  objects: Record<string, number>[];
  hookErrors: StoredHookError[];
  results: StoredResult[];
}

export interface StoredResult {
  id: string;
  task: string;
  parent?: string | undefined;
  verdict: StoredVerdict;
  /** Absent if it is the context of the run that the entry is about. */
  context?: number | undefined;
  output: number;
  hookErrors: number[];
  retries: number;
  duration: number;
  rolledBack: boolean;
  undoRank: number;
  abandoned: boolean;
  /** Set for a nested call whose `onRootSuccess` callbacks are still to come. */
  awaitsRoot?: { input: number; locals: number; isListed: boolean } | undefined;
  /** Set if its own effect may still stand. Format 1 has only the hook errors to tell by. */
  isOutstanding?: true | undefined;
  /** Set for a nested call that lists something as outstanding. Its own `debts` are listed only if they are among that. */
  owes?: Owing<number> | undefined;
  /** The ids of what it lists as outstanding. */
  outstanding?: string[] | undefined;
}

/** All that a later worker needs to undo a nested call once more. */
export interface Owing<Values> {
  input: Values;
  locals: Values;
  /** Whether the worker's task of that name is another one. */
  hasNamesake: boolean;
  step: { group: number; position: number } | undefined;
  debts: { state: 'running' | 'due' | 'taken' | 'left' | 'settled'; output: Values }[];
}

/** How the keys of a context or of locals changed. */
export interface Patch {
  set: EncodedValues;
  /** Format 1's: the keys among `set` whose object was changed, not replaced. */
  inPlace?: string[] | undefined;
  removed?: string[] | undefined;
}

/** Format 1's: the members of a value that are objects of the context, each with its path there. */
export type Shared = [member: string, path: string[]][];

/** What user code left behind in its run. */
export interface Traces {
  /** They come first, since all else in the entry can refer to them. */
  changes?: Change[] | undefined;
  context?: Patch | undefined;
  locals?: Patch | undefined;
  errors?: Record<string, string[]> | undefined;
  /** The returns that it wrote, its run's or those of a workflow above. */
  written?: string[] | undefined;
  /** A task's. In format 1, also a workflow's once its returns have been checked. */
  output?: EncodedValues | undefined;
  /** The keys of a workflow's output, once its returns have been checked. */
  returns?: string[] | undefined;
  /** The tasks that it executed. */
  nested?: StoredResults | undefined;
}

/** What a function threw: a halt, its run's own cause, a nested result's fault or cause, another chain's fault, or anything else. */
export type StoredThrow =
  'halt' | 'cause' | { fault: string } | { causeOf: string } | { outsideFault: StoredResults } | { error: Encoded };

/** How far a task had come when it began to wait. Times are in milliseconds since 1970. */
export interface Pause {
  attempts: number;
  /** Set if it waits for its next attempt. */
  retryAt?: number | undefined;
  /** Set for a wait or a sleep. */
  terms?: { key: string | undefined; ms: number | undefined; until: number | undefined } | undefined;
  /** The `timeout`s around it. */
  limits?: { ms: number; at: number }[] | undefined;
  /** What `run.errors` held before its first attempt. */
  errors?: Record<string, string[]> | undefined;
}

/** Work that ended when its run no longer waited for it, or with the key of its call, an undo that did. */
export interface Stray {
  key: string;
  /** The drive that it ran on. */
  by: string;
  /** Its place among the task's debts, if the run had abandoned it. If not, that drive had lost the run. */
  number?: number | undefined;
  /** Set if it is no work, but an undo without entries of its own that has settled that debt. */
  isUndo?: true | undefined;
  output?: EncodedValues | undefined;
  locals?: EncodedValues | undefined;
}

/** What a task's entries say of it. An absent field has its usual value. */
export interface TaskState {
  input: EncodedValues;
  traces: Traces;
  attempt?: number | undefined;
  workBegan?: boolean | undefined;
  abandoned?: boolean | undefined;
  /** The returns that have been changed in place since the work ended, as they stood then. */
  stood?: EncodedValues | undefined;
  /** How many abandoned attempts it has to answer for. */
  debts?: number | undefined;
  /** Those since its last entry. */
  hookErrors?: StoredHookError[] | undefined;
}

/**
 * `key` names a run by its path from the root (`/0.0/2.1`), or by number one of that run's calls (`/0.0#3`), timers
 * (`/0.0@round.1`) or further rollbacks (`/0.0+0`). A task that a function executed has its id for a key.
 */
export type Entry = { key: string } & (
  | ({
      /** A task's outcome, as it stands when its middleware has ended. */
      type: 'outcome';
      verdict: StoredVerdict;
    } & TaskState)
  | {
      type: 'paused';
      pause: Pause;
      /** Without it, the task is repeated whole. */
      state?: TaskState | undefined;
      problem?: string | undefined;
    }
  | {
      /** A function has ended, or a layer has called `next`. */
      type: 'ended' | 'next';
      hook: string;
      traces: Traces;
      value?: Encoded | undefined;
      shared?: Shared | undefined;
      thrown?: StoredThrow | undefined;
      /** Set for an undo that threw and was to be tried again. */
      again?: true | undefined;
      /** Says what could not be stored. */
      problem?: string | undefined;
    }
  | { type: 'nextAgain' }
  | {
      type: 'halt';
      verdict: StoredVerdict;
      changes?: Change[] | undefined;
      nested?: StoredResults | undefined;
      /** Set for a failure that stands even after a skip. */
      overrides?: boolean;
    }
  | {
      /** Tasks that a function of the run executed, and that have outlasted it. */
      type: 'outlasted';
      changes?: Change[] | undefined;
      nested: StoredResults;
    }
  | { type: 'cancel'; source: 'cancelled' | 'timeout'; reason: string }
  | { type: 'graceExpired' }
  | { type: 'due'; again?: true | undefined }
  | {
      /** Changes made in place that no function's entry has, found before the run was parked. */
      type: 'swept';
      changes: Change[];
    }
  | ({
      type: 'stray';
      /** How many of the engine's strays have an entry now, if it is one of those. */
      strays?: number | undefined;
    } & Stray)
  | {
      type: 'retryRollback';
      /** How many requests there had been. */
      requests: number;
      /** The workers that had abandoned work of the run, and had died or stopped by then. */
      gone?: string[] | undefined;
    }
);

/** What has changed in how a run stands, for readers without its definition. `null` takes a field back. */
export type Note = { key: string } & {
  [Field in Exclude<keyof StepReport, 'steps' | 'id' | 'input' | 'output'>]?: StepReport[Field] | null;
};

/** The entries since the last batch, in the order that they happened. */
export interface StoredBatch {
  /** Milliseconds since 1970. */
  at: number;
  entries: Entry[];
  /** In the first batch only. */
  began?: { at: number; shape: string } | undefined;
  /** In the first batch of format 2. */
  outline?: Outline | undefined;
  /** In the first batch of each drive: its random name, a space, and the id of its worker. */
  by?: string | undefined;
  /** They tell of the time before the entries, of which no chart had heard yet. */
  notes?: Note[] | undefined;
  /** The keys that the worker's `filter` settings hide, and that no earlier batch lists. */
  secrets?: string[] | undefined;
}

/** The result of a run. The root is the first. It has a heap and chunks of its own. */
export interface StoredEnd extends StoredResults {
  changes?: Change[] | undefined;
  /** The keys in it that the worker's `filter` settings hide. */
  secrets: string[];
  /** Those that no batch has. Only an end that a release before format 2 wrote lacks this list. */
  notes?: Note[] | undefined;
}

/** A batch or an end of format 2 is packed, and brings the chunks that no earlier record of its own has. */
export type Stored<Record> = Record & { format: Format; chunks?: Chunk[] | undefined };

/** Records go to the engine as text, so that its serializer has no say in what they hold. */
export const write = (record: object, format: Format = FORMAT): string => JSON.stringify({ format, ...record });

export function read<Record extends object>(text: unknown): Stored<Record> {
  const record = JSON.parse(String(text)) as Stored<Record>;
  if (record.format === 1 || record.format === FORMAT) return record;
  throw new Error(
    `It is stored in format ${String(record.format)}, and this release of taskchart reads formats 1 and ${FORMAT}.`,
  );
}
