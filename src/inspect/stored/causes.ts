/** Why runs need a person. */
import type { Operations, RunQuery, RunReport, RunRow, StepReport } from '../../types/operations.js';
import type { Cause } from '../protocol.js';
import { inLanes, READ_AT_ONCE } from './lanes.js';

const RUNS_READ = 50;
const LONGEST = 300;

function firstOutstanding(step: StepReport): StepReport | undefined {
  for (const inner of step.steps) {
    const found = firstOutstanding(inner);
    if (found) return found;
  }
  return step.outstanding ? step : undefined;
}

export function whyOutstanding({ root }: RunReport): string {
  const { name, undoError, abandoned } = firstOutstanding(root) ?? root;
  if (undoError) return `the undo of ${name} threw ${undoError}`;
  return abandoned ? `${name} was abandoned, and may have landed` : `${name} has not been undone`;
}

async function causeOf(operations: Operations, row: RunRow): Promise<string> {
  if (row.status === 'setAside') return row.reason ?? 'no reason can be read';
  try {
    const report = await operations.report(row.id);
    return report ? whyOutstanding(report) : 'it has been deleted';
  } catch (error) {
    return (error as Error).message;
  }
}

/** The rows, each outstanding or set aside, with its cause for a reason. If its records cannot be read, that says why not. */
export const withCauses = (operations: Operations, rows: RunRow[]): Promise<(RunRow & { reason: string })[]> =>
  inLanes(rows, READ_AT_ONCE, async (row) => ({ ...row, reason: await causeOf(operations, row) }));

/** The causes of the latest runs that match, the commonest first. */
export async function causesOf(operations: Operations, query: Partial<RunQuery>): Promise<Cause[]> {
  const causes = new Map<string, Cause>();
  for (const row of await withCauses(operations, await operations.search({ ...query, limit: RUNS_READ }))) {
    const text = `${row.task}: ${row.reason}`.slice(0, LONGEST);
    if (!causes.has(text)) causes.set(text, { text, runs: 0, latest: row.id });
    causes.get(text)!.runs += 1;
  }
  return [...causes.values()].sort((one, other) => other.runs - one.runs);
}
