import type { Group } from '../../../model/groups/group.js';
import type { Execution } from '../../run/execution.js';
import { OpenGroup } from '../open-group.js';
import { OpenBranch } from './branch.js';
import { OpenEach } from './each.js';
import { OpenParallel } from './parallel.js';
import { OpenRepeat } from './repeat.js';
import { OpenStepInto } from './step.js';

type Opener<Kind extends Group['kind']> = (group: Extract<Group, { kind: Kind }>, workflow: Execution) => OpenGroup;

const KINDS: { [Kind in Group['kind']]: Opener<Kind> } = {
  step: (group, workflow) => new (group.into === undefined ? OpenGroup : OpenStepInto)(group, workflow),
  parallel: (group, workflow) => new OpenParallel(group, workflow),
  each: (group, workflow) => new OpenEach(group, workflow),
  branch: (group, workflow) => new OpenBranch(group, workflow),
  repeat: (group, workflow) => new OpenRepeat(group, workflow),
};

export const toOpenGroup = (group: Group, workflow: Execution): OpenGroup =>
  KINDS[group.kind](group as never, workflow);
