/**
 * Where a run meets what stores it. A drive knows nothing of tables, segments or encryption, and an engine nothing of
 * what is in a batch. Every record crosses as text, and every time is in milliseconds since 1970.
 */
import type { Values } from '../../support/objects.js';
import type { Status } from '../../types/result.js';

/** A wait, a sleep or a delay that a run is in. */
export interface Waiting {
  name: string;
  key?: string | undefined;
  until?: number | undefined;
}

/** What has happened to a run outside its batches. */
export interface Background {
  /** Whether a worker may have begun things after the last stored batch. After parking, none has. */
  isRecovery: boolean;
  isCancelled: boolean;
  /** How many calls of `retryRollback()` there have been, ever. The batches say how many have been served. */
  rollbackRequests: number;
  /** All that `reportStray` has been given for this run, ever. The batches say which have been taken in. */
  strays: readonly string[];
  /** Whether that name and key had an answer which no wait had claimed. */
  isAnswered: (waiting: Waiting) => boolean;
}

/** `id` names one wait of the run, and is the same on every worker. */
export interface Claim extends Waiting {
  id: string;
}

export type Claimed = { answer: string } | 'timedOut' | 'none';

/** Every call waits out an outage. One that rejects ends `Drive.run` with that error, and nothing is undone for it. */
export interface Engine {
  /** The id of this worker. */
  readonly worker: string;
  /**
   * Gives the next stored batch, over all segments of the run. If there is none, it calls `produce` and stores that.
   * If `produce` rejects, as it does when there is nothing more to store, so does this.
   */
  step(produce: () => Promise<string>): Promise<string>;
  background(): Promise<Background>;
  /** The error for a run that another worker has taken over. */
  displaced(): Error;
  /**
   * Takes the oldest unclaimed answer of that name and key. With none, and past `until`, it closes that name and key, so
   * that senders are late until another wait claims. It is atomic against senders, and an id keeps what it was given.
   */
  claim(claim: Claim): Promise<Claimed>;
  /** Says what the run is waiting for while it is still on this worker. */
  noteWaiting(waiting: Waiting[]): void;
  /** Those of these workers that have died or stopped. */
  goneAmong(workers: string[]): Promise<string[]>;
  /** False once this worker's lease has lapsed. */
  mayBegin(): boolean;
  /**
   * Stores, for the run, an effect that landed after this drive had let go of it or ended, and has the run woken or
   * reopened. It can be called long after `Drive.run` has settled.
   */
  reportStray(text: string): void;
}

export interface Ended {
  /** The stored form of the result. */
  end: string;
  status: Status;
  outstanding: number;
  /** How many of the background's requests and strays this end accounts for. Any more must reopen the run. */
  served: Served;
}

export interface Parked {
  /** `until` is when to drive the run again, even if nothing has arrived for it. */
  parked: { until?: number | undefined; waiting: Waiting[] };
  outstanding: number;
  served: Served;
}

export interface Served {
  rollbackRequests: number;
  strays: number;
}

export interface DriveOptions {
  /** The most that one value, or one record, may take. */
  maxRecordBytes?: number | undefined;
  /** The worker's services, by name. */
  services?: Values | undefined;
}
