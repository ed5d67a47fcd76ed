/** How the compiler follows data through the arms of a `.branch`. */
import type { Both, Empty, Merge, Spread } from '../support/shapes.js';
import type { AllOf, AnyKey, Blend, IsLarge, IsUnion } from '../support/unions.js';
import type { ContextOf, Flow, Follow, Followed, Lacking, Manner } from './flow.js';
import type { StepsAt } from './group.js';

/** The keys to branch on. A workflow with no input schema asks its caller for one that it lacks. */
export type BranchKey<At extends Flow> = [At['parsed']] extends [undefined] ? string : AnyKey<ContextOf<At>> & string;

/** Any value. The literal keeps the compiler from widening a function's one literal to `string`. */
export type Choice = '' | Empty | null | undefined;

/** The name of the arm that a value chooses, or `string` if there is no telling. */
type Label<Value> = Value extends string | number | bigint | boolean | null | undefined
  ? Empty extends Record<`${Value}`, unknown>
    ? string
    : `${Value}`
  : string;

type Names<Arms> = `${keyof Arms & (string | number)}`;

type ValueNamed<Name> = Name extends 'true' ? true : Name extends 'false' ? false : Name;

type ValueAt<Of, Key> = Of extends unknown ? (Key extends keyof Of ? Of[Key] : undefined) : never;

/** The flow in which the arm is chosen. `Otherwise` is `never` if there is none. */
type Choosing<At extends Flow, By, Arms, Otherwise> = [At['parsed'], By] extends [undefined, string]
  ? [By] extends [AnyKey<ContextOf<At>>]
    ? At
    : Flow<
        Both<
          At['input'],
          [Otherwise] extends [never]
            ? { [Key in By & string]: ValueNamed<keyof Arms> }
            : { [Key in By & string]?: unknown }
        >,
        undefined,
        At['adds']
      >
  : At;

/** It is `unknown` for a function that the compiler has not looked into yet. */
type ValueOf<At extends Flow, By> = [By] extends [string]
  ? ValueAt<ContextOf<At>, By>
  : [By] extends [(run: never) => infer Value]
    ? Awaited<Value>
    : unknown;

type Missing<Labels> = Labels extends string
  ? string extends Labels
    ? "The branch needs 'otherwise', since its value is not one of a fixed few"
    : `The branch has no arm for '${Labels}'`
  : never;

/** A value that has one possibility, as a constant or a stand-in has, says nothing against further arms. */
type Surplus<Labels, Name extends string> =
  IsUnion<Labels> extends false
    ? never
    : string extends Name
      ? never
      : `The branch's value is never '${Exclude<Name, Labels>}'`;

/** What is wrong with the set of arms, in words. A value of the type `unknown` is checked at run time only. */
export type ArmFaults<At extends Flow, By, Arms, Otherwise> =
  ValueOf<Choosing<At, By, Arms, Otherwise>, By> extends infer Value
    ? unknown extends Value
      ? never
      : | Surplus<Label<Value>, Names<Arms>>
        | ([Otherwise] extends [never] ? Missing<Exclude<Label<Value>, Names<Arms>>> : never)
    : never;

/** Which values lead to an arm: those of its name, or for `otherwise` those of no name. */
type Test = { is: string | number } | { isNot: string };

type Passing<Value, By extends Test> = By extends { is: infer Name extends string | number }
  ? Value extends unknown
    ? string extends Label<Value>
      ? ValueNamed<Name> extends Value
        ? ValueNamed<Name>
        : Value
      : Label<Value> extends `${Name}`
        ? Value
        : never
    : never
  : Value extends unknown
    ? { isNot: Label<Value> } extends By
      ? never
      : Value
    : never;

type Members<Of, Key extends string, By extends Test> = Of extends unknown
  ? Passing<ValueAt<Of, Key>, By> extends infer Value
    ? [Value] extends [never]
      ? never
      : [ValueAt<Of, Key>] extends [Value]
        ? Of
        : Merge<Of, Record<Key, Value>>
    : never
  : never;

/** An arm that no value leads to is checked against the whole. */
type Narrow<Of, Key extends string, By extends Test> = [Members<Of, Key, By>] extends [never]
  ? Of
  : Members<Of, Key, By>;

/** Whether the key is the caller's to give, so that each arm may ask for an input of its own. */
type SplitsInput<At extends Flow, By> = [At['parsed'], By, By & AnyKey<At['adds']>] extends [undefined, string, never]
  ? IsLarge<At['input']> extends false
    ? true
    : false
  : false;

/** The flow at the start of an arm. */
type Inside<At extends Flow, By, Which extends Test> = [By] extends [string]
  ? IsUnion<By> extends true
    ? At
    : [At['parsed']] extends [undefined]
      ? SplitsInput<At, By> extends true
        ? Flow<Narrow<At['input'], By, Which>, undefined, At['adds']>
        : Flow<At['input'], undefined, Narrow<At['adds'], By, Which>>
      : Flow<At['input'], Narrow<ContextOf<At>, By, Which>, Empty>
  : At;

/** The place of each arm, for a step that takes its context from there. */
export type ArmsAt<At extends Flow, By> = {
  [Name in Label<ValueOf<At, By>>]: StepsAt<[By] extends [never] ? At : Inside<At, By, { is: Name }>>;
};

interface Arm<At extends Flow = Flow, Steps = unknown, Place extends string = string> {
  at: At;
  steps: Steps;
  place: Place;
}

type EachArm<At extends Flow, By, Arms, Otherwise, Name = keyof Arms> =
  | (Name extends keyof Arms & (string | number)
      ? Arm<Inside<At, By, { is: Name }>, Arms[Name], `the arm '${Name}'`>
      : never)
  | ([Otherwise] extends [never] ? never : Arm<Inside<At, By, { isNot: Names<Arms> }>, Otherwise, "'otherwise'">);

type Located<Fault, Place extends string> = Fault extends [infer Key, infer Problem extends string]
  ? [Key, `${Problem} in ${Place}`]
  : never;

type FollowArm<One, How extends Manner> = One extends Arm
  ? Follow<One['at'], One['steps'], How> extends infer Group extends Followed
    ? Followed<Group['input'], Group['adds'], Located<Group['faults'], One['place']>, Group['needs']>
    : never
  : never;

/** All that any arm asks of the caller. */
type AskedByAll<One, How extends Manner> = AllOf<
  One extends Arm
    ? (value: Follow<Flow<Empty, undefined, One['at']['adds']>, One['steps'], How>['input']) => void
    : never
>;

/** What every arm adds is certain, and the rest optional. A union that an arm adds stays one. */
type AddedByAny<Group extends Followed> = true extends (Group extends unknown ? IsUnion<Group['adds']> : never)
  ? Merge<Partial<Blend<Group['adds']>>, Group['adds']>
  : Blend<Group['adds']>;

type Joined<At extends Flow, By, All, How extends Manner> =
  FollowArm<All, How> extends infer Group extends Followed
    ? Followed<
        [At['parsed']] extends [undefined]
          ? SplitsInput<At, By> extends true
            ? Group['input']
            : Spread<At['input'] & AskedByAll<All, How>>
          : At['input'],
        AddedByAny<Group>,
        Group['faults'],
        Blend<Group['needs']> & AllOf<Group extends unknown ? (value: Lacking<Group>) => void : never>
      >
    : never;

/** Follows every arm from the same place, and joins what they lead to. */
export type Branch<At extends Flow, By, Arms, Otherwise, How extends Manner> =
  Choosing<At, By, Arms, Otherwise> extends infer Here extends Flow
    ? Joined<Here, By, EachArm<Here, By, Arms, Otherwise>, How>
    : never;
