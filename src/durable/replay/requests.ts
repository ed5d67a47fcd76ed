/** Calls of `retryRollback()` on a stored run. They are served when it has ended, all that have come by one entry. */
import type { Execution } from '../../runtime/run/execution.js';
import { retryOutstanding } from '../../runtime/undo/again.js';
import type { AsyncScope } from '../../support/platform/types.js';
import type { Books } from './books.js';
import type { Places } from './places.js';

export class RollbackRequests {
  made = 0;
  served = 0;
  isServing = false;

  constructor(
    private readonly root: Execution,
    private readonly places: Places,
    private readonly books: Books,
    private readonly scope: AsyncScope,
    private readonly fail: (error: unknown) => void,
  ) {}

  get areDue(): boolean {
    return this.made > this.served;
  }

  async record(): Promise<void> {
    const { made: requests } = this;
    const { ledger, engine } = this.books;
    const workers = new Set([...this.places.all].flatMap(({ lateWork }) => lateWork?.workers ?? []));
    const gone = workers.size > 0 ? await engine.goneAmong([...workers]) : undefined;
    ledger.append({ type: 'retryRollback', key: '', requests, gone }, () => this.serve(requests, gone));
  }

  serve(requests: number, gone: readonly string[] = []): void {
    for (const { lateWork } of this.places.all) lateWork?.giveUpOn(gone);
    [this.served, this.isServing] = [requests, true];
    const end = (): void => {
      this.isServing = false;
      this.books.ledger.stir();
    };
    this.scope.runInAsyncScope(() => retryOutstanding(this.root)).then(end, this.fail);
  }
}
