/**
 * Everything that is stored. Users' runs outlive releases, so a change here needs a new `FORMAT` and a way to read the
 * old one. That includes which calls get an entry, and how keys, ids and shapes are made.
 */
import type { FailureSource, Status } from '../../types/result.js';

export const FORMAT = 1;

/** A value as JSON. What JSON lacks is an object whose `$` names its type. */
export type Encoded = null | boolean | number | string | Encoded[] | { [key: string]: Encoded };

export type EncodedValues = Record<string, Encoded>;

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
  results: {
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
  }[];
}

/** How the keys of a context or of locals changed. */
export interface Patch {
  set: EncodedValues;
  /** The keys among `set` whose object was changed, not replaced. */
  inPlace: string[];
  removed: string[];
}

/** The members of a value that are objects of the context, each with its path there. */
export type Shared = [member: string, path: string[]][];

/** What user code left behind in its run. */
export interface Traces {
  context?: Patch | undefined;
  locals?: Patch | undefined;
  errors?: Record<string, string[]> | undefined;
  output?: EncodedValues | undefined;
  /** The tasks that it executed. */
  nested?: StoredResults | undefined;
}

/** What a function threw: a halt, its run's own cause, a nested result's fault or cause, another chain's fault, or anything else. */
export type StoredThrow =
  'halt' | 'cause' | { fault: string } | { causeOf: string } | { outsideFault: StoredResults } | { error: Encoded };

/** `key` names a run by its path from the root (`/0.0/2.1`), or one of that run's calls by its number (`/0.0#3`). */
export type Entry = { key: string } & (
  | {
      /** A task's outcome, as it stands when its middleware has ended. */
      type: 'outcome';
      verdict: StoredVerdict;
      input: EncodedValues;
      traces: Traces;
      attempt: number;
      workBegan: boolean;
      abandoned: boolean;
      hookErrors: StoredHookError[];
    }
  | {
      /** A function has ended, or a layer has called `next`. */
      type: 'ended' | 'next';
      hook: string;
      traces: Traces;
      value?: Encoded | undefined;
      shared?: Shared | undefined;
      thrown?: StoredThrow | undefined;
      /** Says what could not be stored. */
      problem?: string | undefined;
    }
  | { type: 'nextAgain' }
  | {
      type: 'halt';
      verdict: StoredVerdict;
      nested?: StoredResults | undefined;
      /** Set for a failure that stands even after a skip. */
      overrides?: boolean;
    }
  | { type: 'cancel'; source: 'cancelled' | 'timeout'; reason: string }
  | { type: 'graceExpired' }
);

/** The output of one DBOS step: the entries since the last, in the order that they happened. */
export interface StoredBatch {
  /** Milliseconds since 1970. */
  at: number;
  entries: Entry[];
  /** In the first batch only. */
  began?: { at: number; shape: string } | undefined;
}

/** The output of the DBOS workflow. The root is the first result. */
export interface StoredEnd extends StoredResults {
  /** The keys in it that the worker's `filter` settings hide. */
  secrets: string[];
}

/** Records go to DBOS as text, so that its serializer has no say in what they hold. */
export const write = (record: StoredStart | StoredBatch | StoredEnd): string =>
  JSON.stringify({ format: FORMAT, ...record });

export function read<Stored extends StoredStart | StoredBatch | StoredEnd>(text: unknown): Stored {
  const record = JSON.parse(String(text)) as Stored & { format: unknown };
  if (record.format === FORMAT) return record;
  throw new Error(
    `It is stored in format ${String(record.format)}, and this release of taskchart reads format ${FORMAT}.`,
  );
}
