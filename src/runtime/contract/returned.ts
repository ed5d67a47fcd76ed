import { isResult } from '../../model/result/result.js';
import { isRecord, type Values } from '../../support/objects.js';
import type { Execution } from '../run/execution.js';

/** What `work` gave to be merged into the context, if it gave anything. Reading it may throw. */
export const returnedBy = (_execution: Execution, value: unknown): Values | undefined =>
  isRecord(value) && !isResult(value) ? value : undefined;
