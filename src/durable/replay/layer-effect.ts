/**
 * Middleware or an around callback. It has two entries: one for its call of `next`, and one for its end. If a crash comes
 * between them, it is entered again, so that the steps still to come have its timer, span or async context.
 */
import { captureScope } from '#platform';
import { outcomeOf } from '../../runtime/outcome/outcome.js';
import { putAll } from '../../support/objects.js';
import type { Outcome } from '../../types/result.js';
import type { Entry } from '../stored/format.js';
import { encodeVerdict } from '../stored/reports.js';
import { CallEffect } from './call-effect.js';
import { refuse, trace } from './traces.js';

const TOO_LATE: Outcome = { status: 'failed', reason: 'next() came too late', metadata: {}, cause: undefined };

export class LayerEffect extends CallEffect {
  #inner: Promise<Outcome> | undefined;
  #hasEnded = false;
  /** Set when it is entered again. */
  #onEnd: (() => void) | undefined;

  protected override make(): void {
    super.make(() => this.#next((enter) => this.#recordNext(enter)));
  }

  /** The layer's `next`. `onFirstCall` gets the function that lets the chart in, in the async context of that call. */
  #next(onFirstCall: (enter: () => void) => void): Promise<Outcome> {
    const { execution, ledger, key, call } = this;
    if (this.#hasEnded) return this.#inner ?? Promise.resolve(TOO_LATE);
    if (this.#inner) {
      ledger.append({ type: 'nextAgain', key }, () => void call.next!());
      return this.#inner;
    }
    const scope = captureScope();
    return (this.#inner = new Promise((resolve) => {
      const resume = (outcome: Outcome): void =>
        ledger.whenLive(() => {
          if (!this.#hasEnded) this.tracer = trace(execution, this.nested);
          resolve(outcome);
        });
      // If this worker loses the run first, the layer must still unwind.
      execution.link.onRelease(() => execution.link.isStopped && resolve(outcomeOf(execution.outcome.verdict)));
      onFirstCall(() => void scope.runInAsyncScope(call.next!).then(resume));
    }));
  }

  #recordNext(enter: () => void): void {
    const problems: string[] = [];
    const traces = this.tracer!(problems);
    const problem = problems.join('. ') || undefined;
    this.tracer = trace(this.execution, this.nested);
    this.ledger.append({ type: 'next', key: this.key, hook: this.call.hook, traces, problem }, () => {
      refuse(this.execution, problem);
      enter();
    });
  }

  protected override end(threw: boolean, value: unknown): void {
    this.#hasEnded = true;
    this.#onEnd?.();
    if (this.#inner || !this.#onEnd) super.end(threw, value);
  }

  /** Runs the layer up to its `next` once more. It gives nothing if the layer ends without calling it. */
  #reenter(): Promise<(() => void) | undefined> {
    return new Promise((resolve) => {
      this.#onEnd = () => resolve(undefined);
      super.make(() => this.#next(resolve));
    });
  }

  /** The steps that have run must not be forgotten, nor the rest run without the layer. So the workflow is undone. */
  #failForDeclining(): void {
    const { execution, key, ledger } = this;
    const reason = `${this.call.hook} of ${execution.task.name} did not call next() again after a crash`;
    const verdict = { status: 'failed', source: 'middleware', reason, metadata: {} } as const;
    const entry = { type: 'halt', key: key.split('#')[0]!, verdict: encodeVerdict(verdict), overrides: true } as const;
    ledger.append(entry, () => execution.outcome.record(verdict));
    this.tracer = trace(execution, this.nested);
    super.end(false, undefined);
  }

  override async restore(entry: Entry): Promise<void> {
    if (entry.type === 'ended') return super.restore(entry);
    if (entry.type === 'nextAgain') return void this.call.next!();
    const locals = { ...this.execution.data.locals };
    const isOpen = !this.ledger.hasEnded(this.key);
    const enter = isOpen ? await this.ledger.waitFor(this.#reenter()) : undefined;
    // What it has put in locals this time, such as a lease, is what its second half must find.
    const fresh = enter && Object.entries(this.execution.data.locals).filter(([key, value]) => locals[key] !== value);
    this.restoreState(entry);
    if (fresh?.length) putAll(this.execution.data.locals, Object.fromEntries(fresh));
    if (enter) return enter();
    // Should it call `next` after all, that is too late.
    this.#hasEnded = true;
    void this.inScope(this.call.next!);
    if (isOpen) this.ledger.whenLive(() => this.#failForDeclining());
  }
}
