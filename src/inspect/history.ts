/** The runs that the inspector remembers, within its limits. Every change gets the next version number. */
import { ROOM_FOR_TROUBLE, TASKS_PER_RUN } from './limits.js';
import type { RunChanges, RunSummary, TaskRecord } from './protocol.js';

const TASKS_IN_ALL = 20_000;
const WORDS_PER_RUN = 500;

export interface KeptRun {
  readonly summary: RunSummary;
  readonly tasks: TaskRecord[];
  /** `performance.now()` at its start. */
  readonly origin: number;
  /** For each outstanding task, a function that looks at it again. An undo that timed out can succeed with no event. */
  readonly reviews: Map<TaskRecord, () => void>;
}

export class History {
  version = 0;
  readonly #runs = new Map<number, KeptRun>();
  /** By chain id. */
  readonly #roots = new Map<string, KeptRun>();
  #taskCount = 0;

  constructor(readonly limit: number) {}

  /** The root of a chain begins again only if it is durable, and then takes the place of its earlier record. */
  open(run: Pick<RunSummary, 'name' | 'chainId' | 'correlationId'>, isRoot: boolean): KeptRun {
    const version = ++this.version;
    const earlier = isRoot ? this.#roots.get(run.chainId) : undefined;
    if (earlier) this.#forget(earlier);
    const identity = { key: earlier?.summary.key ?? version, returns: earlier ? earlier.summary.returns + 1 : 0 };
    const state = { status: 'running', reason: undefined, duration: undefined, dropped: 0, isParked: false } as const;
    const contents = { words: [], outstanding: 0, waiting: 0 };
    const summary: RunSummary = { ...run, ...identity, ...state, ...contents, version, startedAt: Date.now() };
    const kept = { summary, tasks: [], origin: performance.now(), reviews: new Map() };
    this.#runs.set(summary.key, kept);
    if (isRoot) this.#roots.set(run.chainId, kept);
    return kept;
  }

  /** Gives the task its key, unless there is no room for it. There is more room for one that `matters`. */
  add(run: KeptRun, task: TaskRecord, matters: boolean): boolean {
    const { summary, tasks } = run;
    const room = this.#runs.get(summary.key) === run ? TASKS_PER_RUN + (matters ? ROOM_FOR_TROUBLE : 0) : 0;
    if (tasks.length >= room) return false;
    task.key = tasks.push(task) - 1;
    this.touch(run, task);
    this.index(run, task.name);
    this.#taskCount += 1;
    while (this.#runs.size > this.limit || this.#taskCount > TASKS_IN_ALL) this.#forgetOne();
    return true;
  }

  /** Lets a search find the run by these words. */
  index({ summary: { words } }: KeptRun, ...found: (string | undefined)[]): void {
    for (const word of found) if (word && words.length < WORDS_PER_RUN && !words.includes(word)) words.push(word);
  }

  touch(run: KeptRun, task: TaskRecord): void {
    run.summary.version = task.version = ++this.version;
  }

  review(): void {
    for (const { reviews } of this.#runs.values()) for (const review of reviews.values()) review();
  }

  /** The oldest that has ended with nothing outstanding, or else the oldest that has ended, or else the oldest. */
  #forgetOne(): void {
    const runs = [...this.#runs.values()];
    const ended = runs.filter((run) => run.summary.status !== 'running' || run.summary.isParked);
    this.#forget(ended.find((run) => run.summary.outstanding === 0) ?? ended[0] ?? runs[0]!);
  }

  #forget(run: KeptRun): void {
    const { key, chainId } = run.summary;
    this.#runs.delete(key);
    if (this.#roots.get(chainId) === run) this.#roots.delete(chainId);
    this.#taskCount -= run.tasks.splice(0).length;
  }

  runsSince(version: number): { runs: RunSummary[]; kept: number[] } {
    const runs = [...this.#runs.values()].map((run) => run.summary).filter((run) => run.version > version);
    return { runs, kept: [...this.#runs.keys()] };
  }

  tasksSince(key: number, version: number): RunChanges | undefined {
    const run = this.#runs.get(key);
    return run && { version: run.summary.version, tasks: run.tasks.filter((task) => task.version > version) };
  }
}
