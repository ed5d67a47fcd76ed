import type { Awaitable } from '../support/async.js';

/** A zod schema, or any other Standard Schema (https://standardschema.dev). */
export interface Schema<Input = unknown, Output = Input> {
  readonly '~standard': {
    readonly validate: (value: unknown) => Awaitable<Validation>;
    readonly types?: { readonly input: Input; readonly output: Output } | undefined;
  };
}

export interface Issue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

export interface Validation {
  readonly value?: unknown;
  readonly issues?: readonly Issue[] | undefined;
}

export type InputOf<Of> = Of extends Schema ? NonNullable<Of['~standard']['types']>['input'] : never;

export type OutputOf<Of> = Of extends Schema ? NonNullable<Of['~standard']['types']>['output'] : never;
