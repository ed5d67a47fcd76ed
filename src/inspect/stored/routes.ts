/** What the page can ask about stored runs. */
import { unknownName } from '../../support/text.js';
import type { RunQuery } from '../../types/operations.js';
import type { Cause, Job, Overview, StoredPage, StoredRun } from '../protocol.js';
import { causesOf } from './causes.js';
import { STORED_STATUSES, type Desk } from './desk.js';
import { Finder } from './finder.js';
import { Jobs } from './jobs.js';
import { recordsOf } from './records.js';

export class BadRequest extends Error {}

const VIEWS: Record<string, Partial<RunQuery>> = {
  all: {},
  needsPerson: { needsPerson: true },
  outstanding: { outstanding: true },
  waiting: { waiting: true },
  ...Object.fromEntries(STORED_STATUSES.map((status) => [status, { status }])),
};

function oneOf<Choice extends string>(kind: string, value: unknown, choices: readonly Choice[]): Choice {
  if (choices.includes(value as Choice)) return value as Choice;
  throw new BadRequest(unknownName(kind, value, choices));
}

export class StoredRoutes {
  readonly #finder: Finder;
  readonly #jobs: Jobs;

  constructor(private readonly desk: Desk) {
    this.#finder = new Finder(desk.operations);
    this.#jobs = new Jobs(desk);
  }

  /** Gives nothing for a path or a run that is not there. */
  async answer(
    path: string,
    query: URLSearchParams,
  ): Promise<Overview | Cause[] | StoredPage | StoredRun | Job | undefined> {
    if ([...query.values()].some((value) => value.includes('\0'))) throw new BadRequest('No id or name holds a NUL.');
    const text = (name: string): string | undefined => query.get(name) || undefined;
    const { operations } = this.desk;
    switch (path) {
      case '/stored/overview': {
        // Taken first, so that the counts are never older than a job that is shown as finished.
        const jobs = structuredClone(this.#jobs.latest);
        return { app: operations.app, counts: await operations.counts(), jobs };
      }
      case '/stored/runs': {
        const view = VIEWS[oneOf('view', text('view') ?? 'all', Object.keys(VIEWS))];
        return this.#finder.page({ ...view, task: text('task'), after: text('after') }, text('text'), text('by'));
      }
      case '/stored/causes':
        return causesOf(operations, VIEWS[oneOf('view', text('view'), ['outstanding', 'setAside'])]!);
      case '/stored/run':
        return this.#run(text('id'));
      case '/stored/act': {
        const action = oneOf('action', text('action'), ['cancel', 'resume', 'retry-rollback'] as const);
        const id = text('id');
        if (id !== undefined) return this.#jobs.forOne(action, id);
        if (action !== 'cancel' && query.has('all')) return this.#jobs.forAll(action);
        throw new BadRequest('An action needs the id of its run.');
      }
    }
    return undefined;
  }

  async #run(id: string | undefined): Promise<StoredRun | undefined> {
    const { operations } = this.desk;
    const report = id && (await operations.report(id));
    if (!report) return undefined;
    const { root, outline, correlationId, ...row } = report;
    const needsWorker = row.outstanding > 0 || ['queued', 'running', 'setAside'].includes(row.status);
    const lacksWorker = needsWorker && !(await operations.hasWorker(row.version));
    return { row, correlationId, lacksWorker, ...recordsOf(root, outline, row.createdAt) };
  }

  close(): void {
    this.#jobs.close();
  }
}
