import { own, pick, type Values } from '../../support/objects.js';
import type { Frame } from '../calls/frame.js';
import type { Execution } from '../run/execution.js';
import { isListening, listen, stopListening, type Listener } from './traps.js';

/** Whether `inner` is `outer`, or belongs to a run that was started under it. */
export function isWithin(inner: Frame | undefined, outer: (frame: Frame) => boolean): boolean {
  for (let frame = inner; frame; frame = frame.execution.placement.parent) if (outer(frame)) return true;
  return false;
}

/**
 * Which keys of a context a run has written. Mostly the values tell, and what `work` returns is noted. Traps are set only
 * once user code has the context in hand, and only on keys whose values could not tell.
 */
export class Writes implements Listener {
  protected readonly noted = new Map<string, unknown>();
  #before: Values;
  #trapped: string[] | undefined;

  /** Without `keys`, every key counts. */
  constructor(
    protected readonly owner: Execution,
    readonly context: Values,
    private readonly keys: readonly string[] | undefined,
  ) {
    this.#before = this.#asItStands();
  }

  /** The keys that were there before the run and that it has not written, for which its steps must look out too. */
  get unwritten(): string[] {
    return Object.keys(this.#before).filter((key) => !this.noted.has(key));
  }

  get written(): string[] {
    return (this.keys ?? Object.keys(this.context)).filter((key) => this.has(key));
  }

  has(key: string): boolean {
    if (this.noted.has(key)) return true;
    if (this.#trapped?.includes(key)) return !isListening(this.context, key, this);
    return !Object.is(own(this.context, key), own(this.#before, key));
  }

  /** What the run wrote last, even if another has written over it. */
  valueOf(key: string): unknown {
    const isHeard = this.#trapped && this.noted.has(key) && isListening(this.context, key, this);
    return isHeard ? this.noted.get(key) : own(this.context, key);
  }

  note(key: string, value: unknown = own(this.context, key)): void {
    this.noted.set(key, value);
  }

  /** With `absentToo`, for a context that others are writing to as well, a new key is no proof either. */
  watch(absentToo = false): void {
    if (this.#trapped && !absentToo) return;
    this.#noteWritten();
    const keys = (absentToo && this.keys) || Object.keys(this.#before);
    this.#trapped = [...new Set([...(this.#trapped ?? []), ...keys.filter((key) => listen(this.context, key, this))])];
  }

  release(): void {
    if (!this.#trapped) return;
    this.#noteWritten();
    for (const key of this.#trapped) stopListening(this.context, key, this);
    this.#trapped = undefined;
    this.#before = this.#asItStands();
  }

  /** Makes a change that does not count as the run's. */
  overlook(change: () => void): void {
    const wasWatching = this.#trapped !== undefined;
    this.#noteWritten();
    this.release();
    change();
    this.#before = this.#asItStands();
    if (wasWatching) this.watch();
  }

  hear(key: string, value: unknown, writer: Frame | undefined): boolean {
    if (!writer || !this.#isAnothers(writer)) this.noted.set(key, value);
    return false;
  }

  keptFor(_key: string, _reader: Frame | undefined): unknown {
    return undefined;
  }

  #asItStands(): Values {
    return this.keys ? pick(this.context, this.keys) : { ...this.context };
  }

  #noteWritten(): void {
    for (const key of this.written) this.note(key, this.valueOf(key));
  }

  /** An event from a pooled connection can arrive in any async context, so only a run that is busy elsewhere is ruled out. */
  #isAnothers(writer: Frame): boolean {
    const { owner } = this;
    const other = writer.execution;
    if (other.family !== owner.family) return false;
    if (isWithin(writer, (frame) => frame.retired && frame.hasStrayWork)) return true;
    const isKin =
      isWithin(writer, (frame) => frame.execution === owner) ||
      isWithin(owner.placement.parent, (frame) => frame.execution === other);
    return !isKin && other.link.actor !== undefined;
  }
}
