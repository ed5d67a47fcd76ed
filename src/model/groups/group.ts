import type { EachGroup } from './each.js';
import type { ParallelGroup } from './parallel.js';
import type { StepGroup } from './step.js';

/** One call of `.step`, `.parallel` or `.each`, checked. */
export type Group = StepGroup | ParallelGroup | EachGroup;
