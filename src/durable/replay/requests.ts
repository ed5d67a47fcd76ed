/** Calls of `retryRollback()` on a stored run. They are served when it has ended, all that have come by one entry. */
import type { Execution } from '../../runtime/run/execution.js';
import { retryOutstanding } from '../../runtime/undo/again.js';
import type { AsyncScope } from '../../support/platform/types.js';
import type { Ledger } from './ledger.js';

export class RollbackRequests {
  made = 0;
  served = 0;
  isServing = false;

  constructor(
    private readonly root: Execution,
    private readonly ledger: Ledger,
    private readonly scope: AsyncScope,
    private readonly fail: (error: unknown) => void,
  ) {}

  /** False if there are none to serve. */
  record(): boolean {
    const { made: requests } = this;
    if (requests <= this.served) return false;
    this.ledger.append({ type: 'retryRollback', key: '', requests }, () => this.serve(requests));
    return true;
  }

  serve(requests: number): void {
    [this.served, this.isServing] = [requests, true];
    const end = (): void => {
      this.isServing = false;
      this.ledger.stir();
    };
    this.scope.runInAsyncScope(() => retryOutstanding(this.root)).then(end, this.fail);
  }
}
