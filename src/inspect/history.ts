/** The runs that the inspector remembers, within its limits. Every change gets the next version number. */
import type { RunChanges, RunSummary, TaskRecord } from './protocol.js';

const TASKS_PER_RUN = 5_000;
const TASKS_IN_ALL = 20_000;

export interface KeptRun {
  readonly summary: RunSummary;
  readonly tasks: TaskRecord[];
  /** `performance.now()` at its start. */
  readonly origin: number;
}

export class History {
  version = 0;
  readonly #runs = new Map<number, KeptRun>();
  #taskCount = 0;

  constructor(readonly limit: number) {}

  open(run: Pick<RunSummary, 'name' | 'chainId' | 'correlationId'>): KeptRun {
    const key = ++this.version;
    const state = { status: 'running', reason: undefined, duration: undefined, dropped: 0 } as const;
    const summary: RunSummary = { ...run, ...state, key, version: key, startedAt: Date.now(), names: [] };
    const kept = { summary, tasks: [], origin: performance.now() };
    this.#runs.set(key, kept);
    return kept;
  }

  /** Gives nothing if there is no room for it. */
  add(run: KeptRun, task: Omit<TaskRecord, 'key' | 'version' | 'moves' | 'problems'>): TaskRecord | undefined {
    const { summary, tasks } = run;
    if (!this.#runs.has(summary.key)) return undefined;
    summary.version = ++this.version;
    if (tasks.length >= TASKS_PER_RUN) return void (summary.dropped += 1);
    if (!summary.names.includes(task.name)) summary.names.push(task.name);
    const record = { ...task, key: tasks.length, version: this.version, moves: [], problems: [] };
    tasks.push(record);
    this.#taskCount += 1;
    while (this.#runs.size > this.limit || this.#taskCount > TASKS_IN_ALL) this.#forgetOne();
    return record;
  }

  touch(run: KeptRun, task: TaskRecord): void {
    run.summary.version = task.version = ++this.version;
  }

  /** The oldest that has ended, or else the oldest. */
  #forgetOne(): void {
    const runs = [...this.#runs.values()];
    const { summary, tasks } = runs.find((run) => run.summary.status !== 'running') ?? runs[0]!;
    this.#runs.delete(summary.key);
    this.#taskCount -= tasks.splice(0).length;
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
