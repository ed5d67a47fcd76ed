/** How each run stands, written down for readers that have none of the application's code. */
import { isUndoHook } from '../../runtime/outcome/thrown.js';
import type { Execution } from '../../runtime/run/execution.js';
import { canUndo } from '../../runtime/undo/outstanding.js';
import { reasonFor } from '../../support/report/reason.js';
import type { WaitReport } from '../../types/operations.js';
import type { Choices } from '../../types/outline.js';
import type { Note } from '../stored/format.js';
import { shorten } from '../stored/size.js';

type Fields = Omit<Note, 'key'>;

const LONGEST = 2_000;

function undoOf(execution: Execution): Fields {
  const { undo, outcome, chain } = execution;
  if (!undo.extent || !canUndo(execution)) return {};
  const outstanding = undo.outstanding?.has(execution) || undefined;
  const hasEnded = undo.stage === 'ended' && !undo.debts.isBusy;
  const hasFailed = Boolean(undo.outstanding?.size) && (hasEnded || undo.stage === 'standing');
  const thrown =
    undo.rollback?.pass?.exception ?? (outstanding && outcome.hookErrors.findLast(({ hook }) => isUndoHook(hook)));
  return {
    undo: hasFailed ? 'failed' : hasEnded ? 'done' : 'running',
    outstanding,
    undoError: thrown && shorten(reasonFor(thrown.error, chain.isSecret), LONGEST),
  };
}

/** A task's outcome is in its entry. */
function outcomeOf({ outcome: { result, verdict }, link, placement }: Execution): Fields {
  if (!result) return {};
  const { status, reason, source, abandoned, duration } = result;
  return {
    status,
    reason: reason && shorten(reason, LONGEST),
    source: verdict.origin ? undefined : source,
    abandoned: abandoned || undefined,
    endedAt: link.actor && link.actor.chart !== 'rollback' ? undefined : Math.round(placement.startedAt + duration),
  };
}

export class Notes {
  readonly #keys = new WeakMap<Execution, string>();
  readonly #choices = new WeakMap<Execution, Map<number, () => Choices[number] | undefined>>();
  readonly #touched = new Set<Execution>();
  /** What has been written, or is about to be. */
  readonly #known = new Map<string, Fields>();
  readonly #news = new Map<string, Note>();

  constructor(private readonly waitingOf: (execution: Execution) => WaitReport | undefined) {}

  admit(execution: Execution, key: string): void {
    this.#keys.set(execution, key);
    this.follow(execution);
  }

  /** For a run, or its rollback, that has begun. */
  follow(execution: Execution): void {
    this.touch(execution);
    execution.link.onRelease(() => this.touch(execution));
  }

  /** Something may have changed for the run, and so for the workflows above it. */
  touch(execution: Execution): void {
    for (let run: Execution | undefined = execution.undo.original ?? execution; run; run = run.workflow) {
      if (this.#keys.has(run)) this.#touched.add(run);
    }
  }

  /** `read` gives what the workflow has decided at its open group, once it has. */
  noteChoice(workflow: Execution, read: () => Choices[number] | undefined): void {
    if (!this.#choices.has(workflow)) this.#choices.set(workflow, new Map());
    this.#choices.get(workflow)!.set(workflow.steps!.position, read);
  }

  restore(notes: readonly Note[] | undefined): void {
    for (const { key, ...fields } of notes ?? []) this.#known.set(key, { ...this.#known.get(key), ...fields });
  }

  get hasNews(): boolean {
    for (const execution of this.#touched) this.#compare(execution);
    this.#touched.clear();
    return this.#news.size > 0;
  }

  take(): Note[] | undefined {
    const notes = this.hasNews ? [...this.#news.values()] : undefined;
    this.#news.clear();
    return notes;
  }

  #fieldsOf(execution: Execution): Fields {
    const { task, plan, placement, attempts, workflow } = execution;
    const { step, startedAt } = placement;
    const choices = [...(this.#choices.get(execution) ?? [])]
      .map(([at, read]) => [at, read()] as const)
      .filter(([, made]) => made !== undefined);
    return {
      name: task.name,
      startedAt: Math.round(startedAt),
      place: step && { group: step.group, ...workflow!.plan.groups[step.group]!.placeOf(step.position) },
      attempt: attempts.current > 1 ? attempts.current : undefined,
      choices: choices.length > 0 ? (Object.fromEntries(choices) as Choices) : undefined,
      waiting: this.waitingOf(execution),
      ...(plan.blueprint.kind === 'workflow' && outcomeOf(execution)),
      ...undoOf(execution),
    };
  }

  #compare(execution: Execution): void {
    const key = this.#keys.get(execution)!;
    const known: Record<string, unknown> = this.#known.get(key) ?? {};
    const now: Record<string, unknown> = this.#fieldsOf(execution);
    for (const field of Object.keys({ ...known, ...now })) {
      const [before, value] = [known[field] ?? null, now[field] ?? null];
      // A replay has coarser times than the drive that noted them.
      if (before === value || (before !== null && field.endsWith('At'))) continue;
      if (before !== null && JSON.stringify(before) === JSON.stringify(value)) continue;
      known[field] = value;
      this.#news.set(key, Object.assign(this.#news.get(key) ?? { key }, { [field]: value }));
    }
    this.#known.set(key, known);
  }
}
