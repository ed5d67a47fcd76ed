/** What `into` and `failuresInto` add to the context. A key that was not given is `never`. */
import type { Empty, Merge, Simplify } from '../support/shapes.js';
import type { Followed, Maybe } from './flow.js';
import type { ValidationErrors } from './result.js';
import type { AnyTask, FailureFrom } from './task.js';

type Under<Key extends string, Value> = [Key] extends [never] ? Empty : Record<Key, Value>;

type OutputOfAll<Steps, Before = Empty> = Steps extends AnyTask
  ? Steps['~types']['output']
  : Steps extends readonly [infer First extends AnyTask, ...infer Rest]
    ? OutputOfAll<Rest, Merge<Before, First['~types']['output']>>
    : Before;

/** A `.step` with `into` adds that one key. */
export type Stepped<Group extends Followed, Into extends string, Steps, Halts> = [Into] extends [never]
  ? Group
  : Followed<Group['input'], Record<Into, Maybe<OutputOfAll<Steps>, Halts>>>;

/** An item that `failuresInto` has tolerated. */
export type FailedItem<Item, Failures> = {
  index: number;
  item: Item;
  reason: string;
  failure: Failures | undefined;
  /** The problems of an `Invalid` item. */
  errors: Simplify<ValidationErrors> | undefined;
};

/** What an `.each` adds. With `failuresInto`, no failed item is among the outputs. */
export type Collected<Into extends string, FailuresInto extends string, Item, Step extends AnyTask, Halts> = Merge<
  Under<Into, Maybe<Step['~types']['output'], [FailuresInto] extends [never] ? Halts : true>[]>,
  Under<FailuresInto, FailedItem<Item, FailureFrom<Step>>[]>
>;
