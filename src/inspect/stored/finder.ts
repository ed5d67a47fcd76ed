/** Pages of stored runs. The database filters them and finds ids. Steps may be encrypted, so those are searched here. */
import type { Operations, RunQuery, StepReport } from '../../types/operations.js';
import type { StoredPage } from '../protocol.js';
import { inLanes, READ_AT_ONCE } from './lanes.js';

const PAGE = 50;
const SEARCHED_PER_PAGE = 100;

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
      const page = await this.#byId(query, text);
      if (by === 'id' || page.rows.length > 0) return page;
    }
    return this.#bySteps(query, text.toLowerCase());
  }

  async #rows(query: Query, limit: number): Promise<StoredPage> {
    const rows = await this.operations.search({ ...query, limit: limit + 1 });
    return { rows: rows.slice(0, limit), next: rows.length > limit ? rows[limit - 1]!.id : undefined };
  }

  /** The run with just that id comes first, or `order-17` would be pages behind `order-17000`. */
  async #byId(query: Query, text: string): Promise<StoredPage> {
    const { rows, next } = await this.#rows({ ...query, idPrefix: text }, PAGE);
    const exact = query.after === undefined ? await this.operations.search({ ...query, id: text, limit: 1 }) : [];
    return { rows: [...exact, ...rows.filter(({ id }) => id !== text)], next };
  }

  async #bySteps(query: Query, text: string): Promise<StoredPage> {
    const { rows, next } = await this.#rows(query, SEARCHED_PER_PAGE);
    let unreadable = 0;
    const found = await inLanes(rows, READ_AT_ONCE, async ({ id, task, reason }) => {
      const report = await this.operations.report(id).catch(() => void (unreadable += 1));
      const isNamed = [id, task, reason, report?.correlationId].some((word) => word?.toLowerCase().includes(text));
      return isNamed || (!!report && mentions(report.root, text));
    });
    return { rows: rows.filter((_, index) => found[index]), next, searched: { runs: rows.length, unreadable } };
  }
}
