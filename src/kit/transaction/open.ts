/** One transaction of a driver that takes a callback, held open by not returning from that callback. */
import { captureScope } from '#platform';
import { ambient } from '../../runtime/calls/frame.js';
import { isObject } from '../../support/objects.js';
import type { AsyncScope } from '../../support/platform/types.js';

export type Begin = (work: (connection: unknown) => Promise<void>) => unknown;

type Failure = { readonly error: unknown };

const misuse = (problem: string): Error => new TypeError(`The function given to defineTransaction ${problem}.`);

export class OpenTransaction {
  connection: unknown;
  /** Gives the async context to work in: the driver's, in which some keep their connection, unless it has lost ours. */
  readonly opened: Promise<AsyncScope>;
  #stage: 'opening' | 'open' | 'ending' = 'opening';
  #lost: Failure | undefined;
  #decide!: (commits: boolean) => void;
  readonly #refusal = new Error('taskchart is rolling this transaction back.');
  readonly #ended: Promise<Failure | undefined>;

  constructor(begin: Begin) {
    const [scope, frame] = [captureScope(), ambient.getStore()];
    const decision = new Promise<boolean>((resolve) => (this.#decide = resolve));
    let onOpen!: (scope: AsyncScope) => void;
    const entered = new Promise<AsyncScope>((resolve) => (onOpen = resolve));
    let calls = 0;
    const hold = async (connection: unknown): Promise<void> => {
      // A driver that repeats its callback would commit an empty transaction.
      if (++calls > 1) throw misuse('called work twice. Leave repeating to the retries setting');
      if (this.#stage === 'opening') this.#stage = 'open';
      this.connection = connection;
      onOpen(ambient.getStore() === frame ? captureScope() : scope);
      if (!(await decision)) throw this.#refusal;
    };
    const work = (connection: unknown): Promise<void> => {
      const held = hold(connection);
      held.catch(() => undefined);
      return held;
    };
    this.#ended = new Promise((resolve) => resolve(begin(work))).then(
      () => this.#noteEnd(undefined),
      (error: unknown) => this.#noteEnd({ error }),
    );
    this.opened = Promise.race([entered, this.#ended.then((failure) => Promise.reject(failure?.error as Error))]);
  }

  get isOpen(): boolean {
    return this.#stage === 'open';
  }

  /** Set if the driver has ended it unasked. */
  get lost(): Failure | undefined {
    return this.#lost;
  }

  #noteEnd(failure: Failure | undefined): Failure | undefined {
    if (this.#stage === 'ending') return failure;
    this.#lost = failure ?? { error: misuse(this.isOpen ? 'did not wait for work' : 'never called work') };
    this.#stage = 'ending';
    this.#decide(false);
    return this.#lost;
  }

  async commit(): Promise<void> {
    this.#stage = 'ending';
    this.#decide(true);
    const failure = await this.#ended;
    if (failure) throw failure.error;
  }

  /** Rejects if the driver could not roll back. One that is still waiting for its connection ends when it gets it. */
  async rollBack(): Promise<void> {
    const wasOpening = this.#stage === 'opening';
    this.#stage = 'ending';
    this.#decide(false);
    const failure = wasOpening || this.#lost ? undefined : await this.#ended;
    const isOurs = (error: unknown): boolean =>
      error === this.#refusal || (isObject(error) && error.cause === this.#refusal);
    if (failure && !isOurs(failure.error)) throw failure.error;
  }
}
