/** Pages of stored runs. The database filters them and finds ids. Steps may be encrypted, so those are searched here. */
import type { Operations, RunQuery, RunRow, StepReport } from '../../types/operations.js';
import type { StoredPage } from '../protocol.js';

const PAGE = 50;
const SEARCHED_PER_PAGE = 100;
const READ_AT_ONCE = 4;

type Query = Omit<RunQuery, 'limit'>;

function mentions(step: StepReport, text: string): boolean {
  const words = [step.name, step.reason, step.undoError, step.failure?.code];
  return words.some((word) => word?.toLowerCase().includes(text)) || step.steps.some((inner) => mentions(inner, text));
}

export class Finder {
  constructor(private readonly operations: Operations) {}

  /** Unless `by` says which, a text is the start of an id if any run has such an id, and otherwise part of a step. */
  async page(query: Query, text: string | undefined, by: string | undefined): Promise<StoredPage> {
    if (text === undefined) return this.#rows(query, PAGE);
    if (by !== 'steps') {
      const page = await this.#rows({ ...query, idPrefix: text }, PAGE);
      if (by === 'id' || page.rows.length > 0) return page;
    }
    return this.#bySteps(query, text.toLowerCase());
  }

  async #rows(query: Query, limit: number): Promise<StoredPage> {
    const rows = await this.operations.search({ ...query, limit: limit + 1 });
    return { rows: rows.slice(0, limit), next: rows.length > limit ? rows[limit - 1]!.id : undefined };
  }

  async #bySteps(query: Query, text: string): Promise<StoredPage> {
    const { rows, next } = await this.#rows(query, SEARCHED_PER_PAGE);
    const found = new Set<RunRow>();
    let unreadable = 0;
    const queue = rows.values();
    const read = async (): Promise<void> => {
      for (const row of queue) {
        const report = await this.operations.report(row.id).catch(() => void (unreadable += 1));
        const isNamed = [row.id, row.task, row.reason, report?.correlationId].some((word) =>
          word?.toLowerCase().includes(text),
        );
        if (isNamed || (report && mentions(report.root, text))) found.add(row);
      }
    };
    await Promise.all(Array.from({ length: READ_AT_ONCE }, read));
    return { rows: rows.filter((row) => found.has(row)), next, searched: { runs: rows.length, unreadable } };
  }
}
