import type { Action, Job, Mended } from '../protocol.js';
import { isRunning } from '../wording.js';
import type { Desk } from './desk.js';
import { allFor, mend } from './mend.js';

const FINISHED_KEPT = 10;
const NOTES_PER_JOB = 20;
const TIMEOUT_MS = 120_000;

/** The actions that pages have asked for. One that is asked for again while it runs is not begun twice. */
export class Jobs {
  latest: Job[] = [];
  #count = 0;
  readonly #closing = new AbortController();

  constructor(private readonly desk: Desk) {}

  forOne(action: Action, id: string): Job {
    return this.#begin(action, id, [id]);
  }

  async forAll(action: 'resume' | 'retry-rollback'): Promise<Job> {
    return this.#begin(action, undefined, await allFor(this.desk, action));
  }

  #begin(action: Action, id: string | undefined, ids: string[]): Job {
    const twin = this.latest.find((job) => isRunning(job) && job.action === action && job.id === id);
    if (twin) return twin;
    const job: Job = { key: ++this.#count, action, id, total: ids.length, done: 0, notDone: 0, notes: [] };
    this.latest = [job, ...this.latest].filter((each, index) => index < FINISHED_KEPT || isRunning(each));
    const onEach = (mended: Mended): void => {
      const isDone = mended.outcome === 'done';
      job[isDone ? 'done' : 'notDone'] += 1;
      if ((id !== undefined || !isDone) && job.notes.length < NOTES_PER_JOB) job.notes.push(mended);
    };
    void mend(this.desk, action, ids, { timeout: TIMEOUT_MS, signal: this.#closing.signal, onEach });
    return job;
  }

  close(): void {
    this.#closing.abort();
  }
}
