/**
 * Middleware or an around callback. It has two entries: one for its call of `next`, and one for its end. If the run leaves
 * its worker between them, it is entered again, so that the steps still to come have its timer, span or async context.
 */
import { captureScope } from '#platform';
import { outcomeOf, parked } from '../../runtime/outcome/outcome.js';
import { putAll } from '../../support/objects.js';
import type { Outcome } from '../../types/result.js';
import type { Entry } from '../stored/format.js';
import { encodeVerdict } from '../stored/reports.js';
import { CallEffect } from './call-effect.js';
import { refuse, Tracer } from './traces.js';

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
    const { execution, key, call } = this;
    const { ledger } = this.books;
    if (this.#hasEnded) return this.#inner ?? Promise.resolve(TOO_LATE);
    if (this.#inner) {
      ledger.append({ type: 'nextAgain', key }, () => void call.next!());
      return this.#inner;
    }
    const scope = captureScope();
    const { link, outcome, driver } = execution;
    return (this.#inner = new Promise((resolve) => {
      // If this worker lets go of the run first, the layer must still unwind.
      const unwind = (): void =>
        void (link.isStopped && resolve(outcomeOf(driver.isParked ? parked() : outcome.verdict)));
      if (link.isStopped) return unwind();
      link.onRelease(unwind);
      const resume = (inner: Outcome): void =>
        ledger.holdBack(() => {
          link.forget(unwind);
          if (!this.#hasEnded && !ledger.isClosed) this.trace();
          resolve(inner);
        });
      onFirstCall(() => void scope.runInAsyncScope(call.next!).then(resume));
    }));
  }

  /** It is taken to be waiting for `next`. One that ends without doing so may have changed anything meanwhile. */
  #standBy(): void {
    this.tracer?.drop();
    this.tracer = new Tracer(this.execution, this.books, 'all');
    this.books.ledger.vacate(this);
  }

  #recordNext(enter: () => void): void {
    const problems: string[] = [];
    const [traces] = this.tracer!.finish(problems, () => undefined);
    const problem = problems.join('. ') || undefined;
    this.#standBy();
    this.books.ledger.append({ type: 'next', key: this.key, hook: this.call.hook, traces, problem }, () => {
      refuse(this.execution, problem);
      enter();
    });
  }

  protected override end(threw: boolean, value: unknown): void {
    this.#hasEnded = true;
    this.#onEnd?.();
    if (!this.#inner && this.#onEnd) return;
    // The heap takes nothing new until it has all that is stored.
    this.books.ledger.whenLive(() => super.end(threw, value));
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
    const { execution, key } = this;
    const reason = `${this.call.hook} of ${execution.task.name} did not call next() again after a crash`;
    const verdict = { status: 'failed', source: 'middleware', reason, metadata: {} } as const;
    const entry = { type: 'halt', key: key.split('#')[0]!, verdict: encodeVerdict(verdict), overrides: true } as const;
    this.books.ledger.append(entry, () => execution.outcome.record(verdict));
    this.trace();
    super.end(false, undefined);
  }

  override async restore(entry: Entry): Promise<void> {
    if (entry.type === 'ended') return super.restore(entry);
    if (entry.type === 'nextAgain') return void this.call.next!();
    const { execution, call } = this;
    const { ledger } = this.books;
    const locals = { ...execution.data.locals };
    const isOpen = !ledger.hasEnded(this.key);
    const limit = call.hook === 'aroundRollback' ? execution.settings.rollbackTimeout : undefined;
    const enter = isOpen && this.isBusy ? await ledger.waitFor(this.#reenter(), limit) : undefined;
    if (ledger.isClosed) return;
    // What it has put in locals this time, such as a lease, is what its second half must find.
    const fresh = enter && Object.entries(execution.data.locals).filter(([key, value]) => locals[key] !== value);
    this.restoreState(entry, isOpen);
    if (fresh?.length) putAll(execution.data.locals, Object.fromEntries(fresh));
    if (isOpen) this.#standBy();
    if (enter) return enter();
    // Should it call `next` after all, that is too late.
    this.#hasEnded = true;
    void this.inScope(call.next!);
    if (isOpen && this.isBusy) ledger.whenLive(() => this.#failForDeclining());
  }
}
