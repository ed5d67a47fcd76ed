/** How inputs and returns add up from layer to layer. An option that was not written is `never`. */
import type { Values } from '../support/objects.js';
import type { Both, Drop, Empty, IsAny, Known, Merge } from '../support/shapes.js';
import type { InputOf, OutputOf, Schema } from './schema.js';
import type { TraitsWith } from './traits.js';

export type InputOption = Schema<unknown, object>;

export type ReturnsOption = Schema<object, unknown> | readonly string[];

/** Keys without a schema have the type `unknown`. A schema never rewrites returns, so its input type is the true one. */
export type ReturnsOf<Option> = [Option] extends [never]
  ? Empty
  : Option extends readonly (infer Key extends string)[]
    ? Known<{ [Name in Key]: unknown }>
    : Known<InputOf<Option>>;

export type InputWith<Inherited, Option, Dropped> = [Option] extends [never]
  ? Drop<Inherited, Dropped>
  : Both<Drop<Inherited, Dropped>, InputOf<Option>>;

export type ParsedWith<Inherited, Option, Dropped> = [Option] extends [never]
  ? Drop<Inherited, Dropped>
  : [keyof Inherited] extends [never]
    ? OutputOf<Option>
    : Merge<Drop<Inherited, Dropped>, Known<OutputOf<Option>>>;

export type ReturnsWith<Inherited, Option, Dropped> = Both<Drop<Inherited, Dropped>, ReturnsOf<Option>>;

/** A task may keep anything in its context. */
export type Working<Input, Returns> = (Input extends unknown
  ? Omit<Input, keyof Returns> & Maybe<Input, Returns>
  : never) &
  Values;

type Maybe<Input, Returns> = Pick<Merge<Input, Partial<Returns>>, keyof Returns & keyof Merge<Input, Partial<Returns>>>;

/** `Context`, unless one of its `Parts` was written as `any`, as in `Task<any, any, any>`, which every task must fit. */
export type OrLoose<Parts, Context> = IsAny<Parts> extends true ? Parts : Context;

/** A task that declares no returns may leave anything in its context. */
export type ContextAfter<Input, Returns> = OrLoose<
  Input | Returns,
  [keyof Returns] extends [never] ? Input & Values : Input extends unknown ? Merge<Known<Input>, Returns> : never
>;

/** What a definition or a base has so far. */
export interface Contract<Input = unknown, Parsed = unknown, Returns = unknown, Traits = unknown> {
  input: Input;
  parsed: Parsed;
  returns: Returns;
  traits: Traits;
}

/** What one layer declares, as the compiler infers it from the options. */
export interface Layer<
  In = unknown,
  Out = unknown,
  NoIn = unknown,
  NoOut = unknown,
  Services = unknown,
  Failures = unknown,
  Throws = unknown,
> {
  input: In;
  returns: Out;
  droppedInput: NoIn;
  droppedReturns: NoOut;
  services: Services;
  failures: Failures;
  taskBreakpoints: Throws;
}

export type ContractWith<Before extends Contract, New extends Layer> = Contract<
  InputWith<Before['input'], New['input'], New['droppedInput']>,
  ParsedWith<Before['parsed'], New['input'], New['droppedInput']>,
  ReturnsWith<Before['returns'], New['returns'], New['droppedReturns']>,
  TraitsWith<Before['traits'], New['services'], New['failures'], New['taskBreakpoints']>
>;
