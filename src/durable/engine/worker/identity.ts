import type { WorkerRow } from '../store/workers.js';

/** A worker, as the parts of the engine know it. */
export interface Identity extends WorkerRow {
  readonly maxRecoveries: number;
  readonly deadAfter: number;
}
