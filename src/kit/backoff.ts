/** Ready-made values for the `retryDelay` setting. */
import { checker } from '../model/definition/checker.js';
import { LONGEST_DELAY } from '../support/async.js';
import type { Values } from '../support/objects.js';

export interface BackoffOptions {
  /** The first wait, in milliseconds. Default: 100. */
  base?: number | undefined;
  /** The longest wait, in milliseconds. Default: none. */
  cap?: number | undefined;
  /**
   * Keeps runs that failed together from retrying together. `'full'` draws each wait between zero and the curve.
   * `'decorrelated'` draws it between `base` and a multiple of the run's last wait. Default: `'none'`.
   */
  jitter?: 'none' | 'full' | 'decorrelated' | undefined;
}

interface ExponentialOptions extends BackoffOptions {
  /** How many times longer each wait is than the last. Default: 2. */
  factor?: number | undefined;
}

/** The wait after an attempt. Decorrelated jitter remembers the last wait of each `run`. */
type Delay = (attempt: number, run?: object) => number;

/** The wait after an attempt, in multiples of the first. */
type Curve = (attempt: number) => number;

function checked(name: string, options: unknown, ...more: string[]): Values {
  return checker(`backoff.${name}`).object('the options', options, 'option', ['base', 'cap', 'jitter', ...more]);
}

function delayAlong(name: string, options: Values, curve: Curve): Delay {
  const check = checker(`backoff.${name}`);
  const cap = check.milliseconds('cap', options.cap ?? LONGEST_DELAY);
  const base = check.milliseconds('base', options.base ?? Math.min(100, cap));
  const jitter = check.oneOf('choice for jitter', options.jitter ?? 'none', ['none', 'full', 'decorrelated']);
  if (cap < base) check.fail(`cap (${cap}) must not be less than base (${base}).`);

  // A curve reaches Infinity after enough attempts, and arithmetic on that gives NaN.
  const multiple: Curve = (attempt) => Math.min(curve(attempt), Number.MAX_SAFE_INTEGER);
  const plain: Delay = (attempt) => Math.min(cap, Math.round(base * multiple(attempt)));
  if (jitter === 'none') return plain;
  if (jitter === 'full') return (attempt) => Math.floor(Math.random() * plain(attempt));

  const lastWaits = new WeakMap<object, number>();
  return (attempt, run) => {
    const last = attempt > 1 ? ((run && lastWaits.get(run)) ?? plain(attempt - 1)) : base;
    // For a curve that doubles, this is the usual three times the last wait. A flatter curve grows more slowly.
    const most = last * (1 + multiple(attempt + 1) / multiple(attempt));
    const wait = Math.min(cap, Math.round(base + Math.random() * (most - base)));
    if (run) lastWaits.set(run, wait);
    return wait;
  };
}

/** Binet's formula, which is exact far beyond the longest wait. */
const fibonacci: Curve = (attempt) => Math.round(((1 + Math.sqrt(5)) / 2) ** attempt / Math.sqrt(5));

/**
 * Growing waits between retries.
 * @example settings: { retries: 5, retryDelay: backoff.exponential({ base: 200, cap: 5_000, jitter: 'full' }) }
 */
export const backoff = {
  /** Waits 1, 2, 4, 8, ... times `base`. */
  exponential(options: ExponentialOptions = {}): Delay {
    const given = checked('exponential', options, 'factor');
    const { factor = 2 } = options;
    if (!(Number.isFinite(factor) && factor >= 1)) {
      checker('backoff.exponential').expected('factor', 'a number of 1 or more', factor);
    }
    return delayAlong('exponential', given, (attempt) => factor ** (attempt - 1));
  },

  /** Waits 1, 2, 3, 4, ... times `base`. */
  linear(options: BackoffOptions = {}): Delay {
    return delayAlong('linear', checked('linear', options), (attempt) => attempt);
  },

  /** Waits 1, 1, 2, 3, 5, ... times `base`. */
  fibonacci(options: BackoffOptions = {}): Delay {
    return delayAlong('fibonacci', checked('fibonacci', options), fibonacci);
  },
};
