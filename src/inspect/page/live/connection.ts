/** The page's copy of the server's history. */
import { useEffect, useRef, useState } from 'preact/hooks';
import type { RunChanges, RunSummary, TaskRecord, Update } from '../../protocol.js';

export type Connection = 'connecting' | 'live' | 'reconnecting' | 'refused';

interface Runs {
  /** The latest first. */
  runs: RunSummary[];
  setup?: Update['setup'];
  connection: Connection;
}

const RETRY_MS = 2_000;

export function useRuns(): Runs {
  const [state, setState] = useState<Runs>({ runs: [], connection: 'connecting' });
  useEffect(() => {
    const known = new Map<number, RunSummary>();
    const connect = (): void => {
      const source = new EventSource(`/events${location.search}`);
      source.onmessage = ({ data }: MessageEvent<string>) => {
        const { runs, kept, setup } = JSON.parse(data) as Update;
        for (const run of runs) known.set(run.key, run);
        const keys = new Set(kept);
        for (const key of known.keys()) if (!keys.has(key)) known.delete(key);
        const sorted = [...known.values()].sort((one, other) => other.key - one.key);
        setState((before) => ({ runs: sorted, setup: setup ?? before.setup, connection: 'live' }));
      };
      source.onerror = () => {
        // The browser tries again by itself, unless the server has answered with an error.
        const isRefused = source.readyState === EventSource.CLOSED;
        if (isRefused) setTimeout(connect, RETRY_MS);
        setState((before) => ({ ...before, connection: isRefused ? 'refused' : 'reconnecting' }));
      };
    };
    connect();
  }, []);
  return state;
}

/** A run's tasks, by key. One request is under way at a time, and asks only for what has changed. */
export function useTasks(run: RunSummary): TaskRecord[] {
  const [state, setState] = useState<RunChanges>({ version: 0, tasks: [] });
  const isLoading = useRef(false);
  useEffect(() => {
    if (isLoading.current || state.version >= run.version) return;
    isLoading.current = true;
    const settle = (next: RunChanges): void => {
      isLoading.current = false;
      setState(next);
    };
    fetch(`/run${location.search}&key=${run.key}&since=${state.version}`)
      .then((response) => response.json() as Promise<RunChanges>)
      .then(({ version, tasks: changed }) => {
        const tasks = [...state.tasks];
        for (const task of changed) tasks[task.key] = task;
        settle({ version, tasks });
      })
      .catch(() => setTimeout(() => settle({ ...state }), RETRY_MS));
  }, [run.version, state]);
  return state.tasks;
}

/** Milliseconds since the run began, which go on counting while it lasts. */
export function useElapsed({ status, startedAt, duration }: RunSummary): number {
  const [, tick] = useState(0);
  useEffect(() => {
    if (status !== 'running') return;
    const timer = setInterval(() => tick(Date.now()), 100);
    return () => clearInterval(timer);
  }, [status]);
  return duration ?? Math.max(0, Date.now() - startedAt);
}
