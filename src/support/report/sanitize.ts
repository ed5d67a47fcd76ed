/** The one way in which a value gets into a log, `toJSON()`, a span, an inspector or a stored report. */
import { isObject, type Values } from '../objects.js';
import { filterEmbedded } from './embedded.js';
import { innerErrorsOf, isError, isErrorLike, kindOf } from './errors.js';
import type { IsSecret } from './filter.js';
import { copyGraph, type Branch, type Opened, type Style } from './graph.js';
import { errorView, viewOf } from './views.js';

/** What people wrote for people. */
const PROSE: unknown[] = ['message', 'stack'];

function messageOf(thrown: unknown): string {
  try {
    return isErrorLike(thrown) ? String(thrown.message) : isObject(thrown) ? 'an object' : String(thrown);
  } catch {
    return '[Unreadable]';
  }
}

/** Plain data that JSON can hold, with no filtered value. */
export class ReportStyle implements Style {
  protected readonly isSecret: IsSecret;
  readonly #verdicts = new Map<string, boolean>();
  readonly #texts = new Map<string, string>();
  /** The errors whose messages have been given at the deepest level. */
  readonly #listed = new Set<unknown>();

  constructor(isSecret: IsSecret) {
    this.isSecret = isSecret;
  }

  hides(key: string, _isGuarded: boolean): boolean {
    let isHidden = this.#verdicts.get(key);
    if (isHidden === undefined) this.#verdicts.set(key, (isHidden = Boolean(this.isSecret(key))));
    return isHidden;
  }

  scalar(value: unknown, isGuarded: boolean, key: string | undefined): unknown {
    if (typeof value === 'function') return `[Function ${value.name}]`;
    if (typeof value === 'bigint' || typeof value === 'symbol') return String(value);
    if (!isGuarded || typeof value !== 'string' || PROSE.includes(key)) return value;
    if (!this.#texts.has(value)) this.#texts.set(value, filterEmbedded(value, this.isSecret));
    return this.#texts.get(value);
  }

  open(value: object, _isGuarded: boolean, mayStandIn: boolean): Opened {
    if (!isError(value)) return viewOf(value, mayStandIn);
    const remains = (): string =>
      this.#listed.has(value)
        ? '[Too deep]'
        : `[Too deep: ${[value, ...innerErrorsOf(value, this.#listed)].map(messageOf).join('; ')}]`;
    return { remains, ...this.openError(value) };
  }

  protected openError(error: Error & Values): Branch {
    return { ...errorView(error, false, this.isSecret), guards: true };
  }
}

/** Errors as loggers expect them. pino takes an error's type from its constructor. */
class LoggerStyle extends ReportStyle {
  protected override openError(error: Error & Values): Branch {
    const value = Object.defineProperty(() => undefined, 'name', { value: kindOf(error) });
    const finish = (copy: object): object =>
      Object.defineProperty(copy, 'constructor', { value, configurable: true, writable: true });
    return { ...errorView(error, true, this.isSecret), guards: true, finish };
  }
}

/**
 * A copy of any value that is safe to stringify and holds no filtered value. It never throws: cycles, getters that
 * throw and what JSON cannot hold become short descriptions. Past `budget` values, the rest is cut off.
 */
export const sanitize = (root: unknown, isSecret: IsSecret, budget?: number): unknown =>
  copyGraph(root, new ReportStyle(isSecret), budget);

/** As `sanitize`, but errors keep their stacks and types. */
export const sanitizeWithStacks = (root: unknown, isSecret: IsSecret): unknown =>
  copyGraph(root, new LoggerStyle(isSecret));
