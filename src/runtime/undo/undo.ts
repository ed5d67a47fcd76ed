import type { AsyncScope } from '../../support/platform/types.js';

/** `'steps'` for a workflow that did not succeed itself, but whose steps a workflow above is undoing. */
export type Extent = 'wholly' | 'steps';

type Stage = 'standing' | 'ended' | { readonly startedAt: number; readonly scopeBefore: AsyncScope | undefined };

/** How far a run has been undone. */
export class Undo {
  /** Set from the moment that it is due. */
  extent: Extent | undefined;
  hasFailed = false;
  #stage: Stage = 'standing';

  get isRunning(): boolean {
    return typeof this.#stage === 'object';
  }

  /** Milliseconds since the rollback that is running began. */
  get duration(): number {
    return typeof this.#stage === 'object' ? performance.now() - this.#stage.startedAt : 0;
  }

  begin(scopeBefore: AsyncScope | undefined): void {
    this.extent ??= 'wholly';
    this.#stage = { startedAt: performance.now(), scopeBefore };
  }

  /** Gives back the async context that it began in. */
  end(): AsyncScope | undefined {
    const stage = this.#stage;
    this.#stage = 'ended';
    return typeof stage === 'object' ? stage.scopeBefore : undefined;
  }
}
