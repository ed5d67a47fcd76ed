/** Steps are searched a few runs to a request, so the page keeps asking, and adds up what is found. */
import { useEffect, useState } from 'preact/hooks';
import type { RunRow, StoredPage } from '../../protocol.js';
import { ask } from './requests.js';

/** A mistyped id should not have the whole database read. */
const RUNS_UNASKED = 2_000;
const ROWS_AT_ONCE = 50;

interface Progress {
  rows: RunRow[];
  next: string | undefined;
  runs: number;
  unreadable: number;
  error?: string | undefined;
  /** It goes on until it has read so many runs, or found so many. */
  goal: { runs: number; rows: number };
}

export interface StepSearch extends Omit<Progress, 'goal'> {
  isUnderway: boolean;
  goOn(): void;
  stop(): void;
}

/** Goes on from `first`, if that is a page of a search in steps. */
export function useStepSearch(
  first: StoredPage | undefined,
  addressAfter: (id: string) => string,
): StepSearch | undefined {
  const [state, setState] = useState<{ first: StoredPage | undefined; progress: Progress }>();
  const goal = { runs: RUNS_UNASKED, rows: ROWS_AT_ONCE };
  const begun = first?.searched && { rows: first.rows, next: first.next, ...first.searched, goal };
  const progress: Progress | undefined = state && state.first === first ? state.progress : begun;
  const change = (to: Partial<Progress>): void => setState({ first, progress: { ...progress!, ...to } });
  const isUnderway =
    !!progress?.next &&
    !progress.error &&
    progress.runs < progress.goal.runs &&
    progress.rows.length < progress.goal.rows;

  useEffect(() => {
    if (!isUnderway) return;
    const leaving = new AbortController();
    void ask<StoredPage>(addressAfter(progress.next!), { signal: leaving.signal }).then(({ data, error }) => {
      if (leaving.signal.aborted) return;
      if (!data) return change({ error });
      const { runs, unreadable } = data.searched!;
      const rows = [...progress.rows, ...data.rows];
      change({ rows, next: data.next, runs: progress.runs + runs, unreadable: progress.unreadable + unreadable });
    });
    return () => leaving.abort();
  }, [first, isUnderway, progress?.next]);

  return (
    progress && {
      ...progress,
      isUnderway,
      goOn: () => change({ error: undefined, goal: { runs: Infinity, rows: progress.rows.length + ROWS_AT_ONCE } }),
      stop: () => change({ goal: { runs: 0, rows: 0 } }),
    }
  );
}
