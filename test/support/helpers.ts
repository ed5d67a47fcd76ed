import { vi } from 'vitest';
import { defineTask, defineWorkflow } from 'taskchart';

export const task = (name, work = () => undefined, options = {}) => defineTask({ name, work, ...options });

export const workflow = (name = 'Flow', options = {}) => defineWorkflow({ name, ...options });

/** Makes tasks that write `A` to the log when they work and `undo A` when they are undone. */
export function tracker() {
  const log = [];
  const step = (name, work = () => undefined, { rollback, ...options } = {}) =>
    defineTask({
      name,
      work(run) {
        log.push(name);
        return work(run);
      },
      rollback(run) {
        log.push(`undo ${name}`);
        return rollback?.(run);
      },
      ...options,
    });
  return { log, step, note: (text) => () => void log.push(text) };
}

export const fails = (run) => run.fail('No');

export const throws = (error) => () => {
  throw error;
};

export const tick = () => new Promise((resolve) => setImmediate(resolve));

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** `vi.waitFor`, with patience for a busy machine. */
export const eventually = (check) => vi.waitFor(check, { timeout: 20_000 });

/** Time stands still for the rest of the test, unless that advances it. Turns of the event loop stay real. */
export const stopTheClock = () => void vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'Date'] });

export function gate() {
  let open;
  const opened = new Promise((resolve) => (open = resolve));
  return { open, opened };
}

/** Work that lasts until its signal aborts. */
export const untilAborted = ({ signal }) =>
  new Promise((_, reject) => {
    if (signal.aborted) reject(signal.reason);
    signal.addEventListener('abort', () => reject(signal.reason));
  });

/** Keeps what the library prints on standard error, and gives the lines. */
export function captureErrors() {
  const spy = vi.spyOn(console, 'error').mockImplementation(() => undefined);
  return () => spy.mock.calls.map((call) => call.at(-1));
}

/** A logger that keeps its entries. */
export function memoryLogger() {
  const entries = [];
  const method = (level) => (fields, message) => void entries.push({ level, message, ...fields });
  return { entries, debug: method('debug'), info: method('info'), warn: method('warn'), error: method('error') };
}
