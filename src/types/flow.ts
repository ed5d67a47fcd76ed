/** How the compiler follows data from step to step. */
import type { Values } from '../support/objects.js';
import type { Both, Empty, IsOptional, Known, Merge } from '../support/shapes.js';
import type { AnyKey, Grow } from '../support/unions.js';
import type { AnyTask } from './task.js';

/** A workflow so far. With no input schema `parsed` is `undefined`, and `input` grows by what the steps need. */
export interface Flow<Input = unknown, Parsed = unknown, Adds = unknown> {
  input: Input;
  parsed: Parsed;
  adds: Adds;
}

/** What the next step is sure to find, or may find, in the context. */
export type ContextOf<At extends Flow> = Merge<
  Known<[At['parsed']] extends [undefined] ? At['input'] : At['parsed']>,
  At['adds']
>;

/** What conditions see. A workflow with no input schema may have been given anything. */
export type VisibleContext<At extends Flow> = [At['parsed']] extends [undefined]
  ? ContextOf<At> & Values
  : ContextOf<At>;

/** The keys that are settled: a step cannot ask the caller for them. */
type Settled<At extends Flow> = [At['parsed']] extends [undefined] ? keyof At['adds'] : PropertyKey;

type ProblemWith<Context, Fixed, Needs, Key extends keyof Needs> = Key extends keyof Context
  ? unknown extends Context[Key]
    ? [IsOptional<Context, Key>, IsOptional<Needs, Key>, Key] extends [true, false, Fixed]
      ? 'may be missing'
      : never
    : Key extends Fixed
      ? [Context[Key]] extends [Needs[Key]]
        ? [IsOptional<Context, Key>, IsOptional<Needs, Key>] extends [true, false]
          ? 'may be missing'
          : never
        : [Exclude<Context[Key], undefined>] extends [Needs[Key]]
          ? 'may be missing'
          : 'has the wrong type'
      : [NonNullable<Context[Key]> & Needs[Key]] extends [never]
        ? 'has the wrong type'
        : never
  : [IsOptional<Needs, Key>, Key] extends [false, Fixed]
    ? Key extends AnyKey<Context>
      ? 'may be missing'
      : 'is missing'
    : never;

/** The keys of a task's input that the flow gets wrong, each with what is wrong. */
type Faults<Context, Fixed, Needs> = {
  [Key in keyof Needs]-?: ProblemWith<Context, Fixed, Needs, Key> extends infer Problem extends string
    ? [Problem] extends [never]
      ? never
      : [Key, Problem]
    : never;
}[keyof Needs];

type Worded<Fault> = Fault extends [infer Key extends string, infer Problem extends string]
  ? `The step's input '${Key}' ${Problem}`
  : never;

export type NeedsOf<Step> = Step extends AnyTask ? Known<Step['~types']['input']> : never;

/** For an input that is a union, one member that fits is enough. */
type FaultsOfAll<Context, Fixed, Needs> = true extends (
  Needs extends unknown ? ([Faults<Context, Fixed, Needs>] extends [never] ? true : false) : never
)
  ? never
  : Needs extends unknown
    ? Faults<Context, Fixed, Needs>
    : never;

/** A context that is a union fits as a whole, or else member by member. */
type FaultsIn<Context, Fixed, Needs> = [FaultsOfAll<Context, Fixed, Needs>] extends [never]
  ? never
  : [Context extends unknown ? FaultsOfAll<Context, Fixed, Needs> : never] extends [never]
    ? never
    : FaultsOfAll<Context, Fixed, Needs>;

/** The faults of a step that was given the keys `Laid`. */
type Checked<At extends Flow, Step, Laid> = Step extends AnyTask
  ? Exclude<FaultsIn<ContextOf<At>, Settled<At>, NeedsOf<Step>>, [Laid, unknown]>
  : never;

type Asked<At extends Flow, Step, Laid> = [At['parsed']] extends [undefined]
  ? Both<At['input'], Unmet<Every<NeedsOf<Step>, Step>, keyof At['adds'] | Laid>>
  : At['input'];

/** A list that is no tuple gives a union of tasks, and all their needs count. */
type Every<Needs, Step> = (Step extends unknown ? (needs: NeedsOf<Step>) => void : never) extends (
  needs: infer All,
) => void
  ? All
  : Needs;

type Unmet<Needs, Met> = Needs extends unknown
  ? { [Key in keyof Needs as Key extends Met ? never : Key]: Needs[Key] }
  : never;

type AddsOf<Step> = (Step extends AnyTask ? (adds: Known<Step['~types']['adds']>) => void : never) extends (
  adds: infer All,
) => void
  ? All
  : Empty;

export type Maybe<Adds, Certain> = Certain extends true ? Adds : Partial<Adds>;

/** How a group's steps relate: whether each can count on those before it, and which keys are laid over them. */
export interface Manner<Sees = unknown, Laid = unknown> {
  sees: Sees;
  laid: Laid;
}

/** The outcome of following a group: the workflow's input, what the group adds, and what is wrong with it. */
export interface Followed<Input = unknown, Adds = unknown, Faults = unknown, Needs = unknown> {
  input: Input;
  adds: Adds;
  faults: Faults;
  /** The inputs of all its steps together. */
  needs: Needs;
}

type Seen<At extends Flow, So extends Followed, How extends Manner> = Flow<
  So['input'],
  At['parsed'],
  How['sees'] extends 'nothing' ? At['adds'] : Grow<At['adds'], Maybe<So['adds'], How['sees']>>
>;

type FollowOne<At extends Flow, So extends Followed, Step, How extends Manner> =
  Seen<At, So, How> extends infer Here extends Flow
    ? [
        Asked<Here, Step, How['laid']>,
        Grow<So['adds'], AddsOf<Step>>,
        So['faults'] | Checked<Here, Step, How['laid']>,
        So['needs'] & Every<Empty, Step>,
      ] extends [infer Input, infer Adds, infer Found, infer Needs]
      ? Followed<Input, Adds, Found, Needs>
      : never
    : never;

/** Follows a group's steps in order. */
export type Follow<
  At extends Flow,
  Steps,
  How extends Manner,
  So extends Followed = Followed<At['input'], Empty, never, unknown>,
> = [Steps] extends [readonly []]
  ? So
  : [Steps] extends [readonly [infer First, ...infer Rest]]
    ? Follow<At, Rest, How, FollowOne<At, So, First, How>>
    : [Steps] extends [readonly (infer Any)[]]
      ? FollowOne<At, So, Any, How>
      : FollowOne<At, So, Steps, How>;

/** `Good` if the group has no faults. Otherwise their wording, which the compiler shows as the type it expected. */
export type Unless<Group extends Followed, Good> = [Group['faults']] extends [never]
  ? Good
  : Worded<Group['faults']> & string;

/** What a step's `input` must give: every key at fault, and any other only with the right type. */
export type Supply<Group extends Followed> = Lacking<Group> & Partial<Group['needs']> & object;

export type Lacking<Group extends Followed> = (
  Group['faults'] extends infer All ? (All extends [infer Key, unknown] ? Key : never) : never
) extends infer Keys
  ? Pick<Group['needs'], Keys & keyof Group['needs']>
  : never;
