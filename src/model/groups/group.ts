import type { BranchGroup } from './branch.js';
import type { EachGroup } from './each.js';
import type { ParallelGroup } from './parallel.js';
import type { RepeatGroup } from './repeat.js';
import type { StepGroup } from './step.js';

/** One call of `.step`, `.parallel`, `.each`, `.branch` or `.repeat`, checked. */
export type Group = StepGroup | ParallelGroup | EachGroup | BranchGroup | RepeatGroup;
