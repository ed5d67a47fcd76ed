/** Which keys to read from a user's object, for those who will need them. */
import type { Wanted } from '../../support/fields.js';
import type { AnyTask } from '../../types/task.js';
import { blueprintOf, groupsOf } from '../definition/blueprint.js';
import type { Clause } from './contract.js';

const keysOf = (clauses: readonly Clause[]): string[] => [...new Set(clauses.flatMap(({ keys = [] }) => keys))];

const isOpen = (clauses: readonly Clause[]): boolean => clauses.some(({ keys }) => !keys);

export interface Wants {
  /** What it and its steps, at any depth, take. A key that only steps take is optional, unless a default could stand in for it. */
  readonly input: Wanted;
  /** What it declares that it gives. */
  readonly returns: Wanted;
  /** What it and its steps take or give, for an object that is merged into its context. */
  readonly context: Wanted;
  /** Whether one of its own input schemas is strict, or could be. */
  readonly mayRefuseKeys: boolean;
}

function gather(task: AnyTask): Wants {
  const tasks = new Set([task]);
  const [placed, branchedOn]: [string[], string[]] = [[], []];
  for (const link of tasks) {
    for (const group of groupsOf(link)) {
      for (const step of group.tasks) tasks.add(step);
      if (group.kind === 'branch' && typeof group.by === 'string') branchedOn.push(group.by);
      const { as, into, failuresInto } = group as { as?: string; into?: string; failuresInto?: string };
      placed.push(...[as, into, failuresInto].filter((key) => key !== undefined));
    }
  }
  const own = blueprintOf(task);
  const blueprints = [...tasks].map(blueprintOf);
  const takes = blueprints.flatMap(({ input }) => input);
  const gives = blueprints.slice(1).flatMap(({ returns }) => returns);
  const ownKeys = keysOf(own.input);
  const taken = [...new Set([...keysOf(takes), ...branchedOn])];
  const given = keysOf([...gives, ...own.returns]);
  const mayBeLeftOut = new Set([
    ...branchedOn,
    ...takes.flatMap(({ keys = [], required }) => keys.filter((key) => !required.includes(key))),
  ]);
  const optional = [...given, ...placed, ...taken.filter((key) => !mayBeLeftOut.has(key))];
  const all = [...new Set([...taken, ...given])];
  return {
    input: { keys: taken, optional: optional.filter((key) => !ownKeys.includes(key)), isOpen: isOpen(takes) },
    returns: { keys: keysOf(own.returns), isOpen: isOpen(own.returns) },
    context: { keys: all, optional: all },
    mayRefuseKeys: own.input.some(({ keys, others }) => !keys || others === 'refuse'),
  };
}

const known = new WeakMap<AnyTask, Wants>();

export function wantsOf(task: AnyTask): Wants {
  let wants = known.get(task);
  if (!wants) known.set(task, (wants = gather(task)));
  return wants;
}
