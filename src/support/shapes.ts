/** Type-level operations on objects. */

/** `{}`, written so that the compiler forgets this name, which a user's declaration files could not import. */
export type Empty = NonNullable<unknown>;

export type Simplify<Of> = { [Key in keyof Of]: Of[Key] } & {};

/** Without index signatures. */
export type Known<Of> = { [Key in keyof Of as string extends Key ? never : Key]: Of[Key] } & {};

export type IsAny<Of> = 0 extends 1 & Of ? true : false;

export type IsOptional<Of, Key extends keyof Of> = Empty extends Pick<Of, Key> ? true : false;

export type Field = [key: PropertyKey, value: unknown, optional: boolean];

/**
 * An object as a union of its fields. The compiler works a union out at once, while it puts a mapped type off until
 * it is read; fifty steps of those, each resting on the last, would be too deep for it.
 */
export type Fields<Of, Key extends keyof Of = keyof Of> = Key extends unknown
  ? Required<Of>[Key] extends infer Value
    ? IsOptional<Of, Key> extends infer Optional extends boolean
      ? [Key, Value, Optional]
      : never
    : never
  : never;

export type FromFields<All> = Simplify<
  { [One in Extract<All, Field> as One[2] extends true ? never : One[0]]: One[1] } & {
    [One in Extract<All, Field> as One[2] extends true ? One[0] : never]?: One[1];
  }
>;

/** A field that may or may not be written over keeps its old type as a possibility. */
type WrittenOver<Old, New> = New extends [infer Key extends keyof Old, infer Value, true]
  ? Fields<Old, Key> extends [unknown, infer Before, infer Optional]
    ? [Key, Value | Before, Optional]
    : never
  : New;

/** `Old` after `New` has been written over it. Unions stay unions. */
export type Merge<Old, New> = New extends unknown
  ? [keyof New] extends [never]
    ? Old
    : Old extends unknown
      ? Fields<Old, Exclude<keyof Old, keyof New>> | WrittenOver<Old, Fields<New>> extends infer All
        ? FromFields<All>
        : never
      : never
  : never;

/** What satisfies both. */
export type Both<One, Other> = [keyof One] extends [never]
  ? Other
  : [keyof Other] extends [never]
    ? One
    : [One] extends [unknown]
      ? Spread<One & Other>
      : never;

/** An intersection as one object. */
export type Spread<Of> = Of extends unknown ? (Fields<Known<Of>> extends infer All ? FromFields<All> : never) : never;

export type Drop<Of, Key> = [Key] extends [never]
  ? Of
  : Of extends unknown
    ? Simplify<Omit<Of, Key & keyof Of>>
    : never;
