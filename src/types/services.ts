/** The types of services. */
import type { Values } from '../support/objects.js';
import type { Merge } from '../support/shapes.js';

/** A service that is declared without a value: what `service<T>()` gives. */
export interface Service<Value> {
  /** For the compiler alone: it has no value at run time. */
  readonly '~service': Value;
}

/** What a layer may declare: any new name, and an inherited one only with a value that fits. */
export type ServicesOption<Inherited> = object & {
  readonly [Name in keyof Inherited]?: Inherited[Name] | Service<Inherited[Name]>;
};

/** A new value for an inherited service leaves its type as it was declared. */
export type ServicesWith<Inherited, Option> = Merge<
  Inherited,
  {
    -readonly [Name in keyof Option]: Option[Name] extends Service<infer Value>
      ? Value
      : Name extends keyof Inherited
        ? Inherited[Name]
        : Option[Name];
  }
>;

/** What a call may give. A definition that declares none takes any, for the tasks that its work calls. */
export type Replacements<Services> = [keyof Services] extends [never] ? object : Partial<Services>;

/** What a function that serves every definition knows of a run's services. */
export type Untyped = { readonly services: Values };
