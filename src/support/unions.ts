/** Type-level operations on unions of objects. */
import type { Field, Fields, FromFields, Merge } from './shapes.js';

/** The keys of any member. `keyof` gives only those of every member. */
export type AnyKey<Union> = Union extends unknown ? keyof Union : never;

export type IsUnion<Of, All = Of> = true extends (Of extends unknown ? ([All] extends [Of] ? false : true) : never)
  ? true
  : false;

/** The intersection of the functions' parameters. A parameter that is a union stays one. */
export type AllOf<Takers> = [Takers] extends [(value: infer All) => void] ? All : never;

/** A union as overloads, of which the compiler can pick out the last. The keys keep similar members apart. */
type Overloads<Union> = Union extends unknown ? (keys: keyof Union) => Union : never;

type Outnumbers<Members, Count extends unknown[]> = [Members] extends [never]
  ? false
  : Count extends [unknown, ...infer Rest]
    ? AllOf<Members extends unknown ? (value: Members) => void : never> extends (keys: infer Keys) => infer Last
      ? Outnumbers<Exclude<Members, (keys: Keys) => Last>, Rest>
      : false
    : true;

/** Whether a union has more than eight members. */
export type IsLarge<Union> = Outnumbers<Overloads<Union>, [1, 2, 3, 4, 5, 6, 7, 8]>;

/** `Merge` for long chains. Each union multiplies the members, so a large `Old` is cut down to its common keys first. */
export type Grow<Old, New> =
  IsUnion<New> extends false
    ? Merge<Old, New>
    : IsLarge<Old> extends false
      ? Merge<Old, New>
      : Fields<Old> extends infer Common
        ? Merge<FromFields<Common>, New>
        : never;

type Blended<All, Common, Key> = Key extends unknown
  ? Extract<All, [Key, unknown, unknown]> extends infer Found extends Field
    ? [Key, Found[1], Key extends Common ? (true extends Found[2] ? true : false) : true]
    : never
  : never;

/** One object for a union: a key is required if every member requires it, and optional otherwise. */
export type Blend<Union> =
  Blended<Union extends unknown ? Fields<Union> : never, keyof Union, AnyKey<Union>> extends infer All
    ? FromFields<All>
    : never;
