/**
 * What a definition declares besides its input and returns, in one type parameter. It has only the keys that apply,
 * so that a definition which declares nothing has `Empty`, the parameter's default:
 *
 * - `services` and `failures` are its own and its bases'.
 * - `stepServices` and `stepFailures` are those of a workflow's steps, at any depth.
 * - `lenient` says that `taskBreakpoints` let a skip or a failure through `executeOrThrow`.
 */
import type { Both, Empty, Merge, Spread } from '../support/shapes.js';
import type { AllOf } from '../support/unions.js';
import type { FailureOf, FailuresWith, FailWith, OnlyDeclared, OrAny } from './failure.js';
import type { ServicesWith } from './services.js';
import type { AnyTask } from './task.js';

export type OwnServices<Traits> = Traits extends { services: infer Services } ? Services : Empty;

type OwnFailures<Traits> = Traits extends { failures: infer Failures } ? Failures : Empty;

type StepServices<Traits> = Traits extends { stepServices: infer Services } ? Services : Empty;

type StepFailures<Traits> = Traits extends { stepFailures: infer Failures } ? Failures : never;

/** Every service that a run may use. Where two steps declare one name, a replacement must suit both. */
export type AllServices<Traits> = Traits extends { stepServices: infer Services }
  ? Both<OwnServices<Traits>, Services>
  : OwnServices<Traits>;

/** Every failure that a result may have. */
export type AllFailures<Traits> = Traits extends unknown
  ? OrAny<FailureOf<OwnFailures<Traits>> | StepFailures<Traits>>
  : never;

/** What a definition's own functions find on `run`, besides all that any `Run` has. */
export type Equipment<Traits> = {
  /** The services of the definition and its bases, as replaced by `configure`, the worker or the call. */
  readonly services: Readonly<OwnServices<Traits>>;
  /** Ends the work with a declared failure. The reason defaults to the code. */
  readonly failWith: FailWith<OwnFailures<Traits>>;
};

export type TaskBreakpoints = readonly ('skipped' | 'failed')[];

type WasLenient<Traits> = Traits extends { lenient: true } ? true : false;

/** Whether a run that is no success may get past these breakpoints. A list whose members are not known changes nothing. */
export type IsLenient<Traits, Breakpoints> = [Breakpoints] extends [never]
  ? WasLenient<Traits>
  : true extends Lacks<Breakpoints, WasLenient<Traits>>
    ? true
    : false;

type Lacks<Breakpoints, Otherwise> = Breakpoints extends readonly unknown[]
  ? TaskBreakpoints[number] extends Breakpoints[number]
    ? number extends Breakpoints['length']
      ? Otherwise
      : false
    : true
  : true;

/** The traits after a layer's `services`, `failures` and `taskBreakpoints`, each `never` if it was not written. */
export type TraitsWith<Traits, Services, Failures, Breakpoints> = [Services | Failures | Breakpoints] extends [never]
  ? Traits
  : Merge<
      Traits,
      ([Services] extends [never] ? Empty : { services: ServicesWith<OwnServices<Traits>, Services> }) &
        ([Failures] extends [never] ? Empty : { failures: FailuresWith<OwnFailures<Traits>, Failures> }) &
        (IsLenient<Traits, Breakpoints> extends WasLenient<Traits>
          ? Empty
          : { lenient: IsLenient<Traits, Breakpoints> })
    >;

/** The services of a union of tasks. */
export type ServicesOfAll<Step> = AllOf<
  Step extends AnyTask ? (value: NonNullable<Step['~types']['services']>) => void : never
>;

type WithServices<Traits, Services> = [keyof Services, StepServices<Traits>] extends [
  keyof StepServices<Traits>,
  Services,
]
  ? Traits
  : Merge<Traits, { stepServices: Spread<StepServices<Traits> & Services> }>;

type WithFailures<Traits, Failures> = [Failures] extends [never]
  ? Traits
  : Merge<Traits, { stepFailures: StepFailures<Traits> | Failures }>;

/** A workflow's traits once it has these steps too. */
export type TraitsAfter<Traits, Step> = [Step] extends [never]
  ? Traits
  : WithFailures<
      WithServices<Traits, ServicesOfAll<Step>>,
      OnlyDeclared<Step extends AnyTask ? Step['~types']['failure'] : never>
    >;
