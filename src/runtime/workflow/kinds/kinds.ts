import type { Group } from '../../../model/groups/group.js';
import type { Execution } from '../../run/execution.js';
import { OpenGroup } from '../open-group.js';
import { OpenEach } from './each.js';
import { OpenParallel } from './parallel.js';

type Opener<Kind extends Group['kind']> = new (group: Extract<Group, { kind: Kind }>, workflow: Execution) => OpenGroup;

const KINDS: { [Kind in Group['kind']]: Opener<Kind> } = { step: OpenGroup, parallel: OpenParallel, each: OpenEach };

export const toOpenGroup = (group: Group, workflow: Execution): OpenGroup =>
  new KINDS[group.kind](group as never, workflow);
