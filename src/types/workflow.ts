/** The public type of workflows. */
import type { Empty, Merge, Simplify } from '../support/shapes.js';
import type { Composing } from './composing.js';
import type { InputOption, InputWith, Layer, OrLoose, ParsedWith, ReturnsOption, ReturnsWith } from './contract.js';
import type { FailuresOption } from './failure.js';
import type { ContextOf, Flow, Maybe } from './flow.js';
import type { HaltsWith } from './group.js';
import type { Declarations, WorkflowBody } from './options.js';
import type { Status } from './result.js';
import type { ServicesOption } from './services.js';
import type { Runnable } from './task.js';
import type { AllFailures, OwnServices, TaskBreakpoints, TraitsWith } from './traits.js';

/** A declared return is certain after a success. One without a schema has the type that its step gave it. */
type OutputAt<Context, Declared> = {
  [Key in keyof Declared]: unknown extends Declared[Key]
    ? Key extends keyof Context
      ? Exclude<Context[Key], undefined>
      : unknown
    : Declared[Key];
} & {};

type FinalContext<Context, Declared> = Context extends unknown
  ? Simplify<Merge<Context, OutputAt<Context, Declared>>>
  : never;

/** What a workflow adds to the context of one that it is a step of. */
type FinalAdds<Input, Parsed, Adds, Declared> = Adds extends unknown
  ? Merge<Adds, OutputAt<ContextOf<Flow<Input, Parsed, Adds>>, Declared>>
  : never;

type Defined<Parsed> = [Parsed] extends [undefined] ? Empty : Parsed;

/** A workflow that takes `Input`, whose steps so far add `Adds` to its context. `Traits` has its services and failures. */
export interface Workflow<
  Input = Empty,
  Parsed = undefined,
  Adds = Empty,
  Declared = Empty,
  Halts = true,
  Traits = Empty,
>
  extends
    Runnable<
      Input,
      OrLoose<Input | Parsed | Adds | Declared, FinalContext<ContextOf<Flow<Input, Parsed, Adds>>, Declared>>,
      OrLoose<Declared, OutputAt<ContextOf<Flow<Input, Parsed, Adds>>, Declared>>,
      FinalAdds<Input, Parsed, Adds, Declared>,
      Traits
    >,
    Composing<Flow<Input, Parsed, Adds>, Declared, Halts, Traits> {
  /** Derives another workflow with the same steps. */
  extend<
    In extends InputOption = never,
    const Out extends ReturnsOption = never,
    NoIn extends keyof Input = never,
    NoOut extends keyof Declared = never,
    const Stops extends readonly Status[] = never,
    Services extends ServicesOption<OwnServices<Traits>> = never,
    Failures extends FailuresOption = never,
    const Throws extends TaskBreakpoints = never,
  >(
    options: { name?: string } & Declarations<Layer<In, Out, NoIn, NoOut, Services, Failures, Throws>, Stops> &
      WorkflowBody<
        ParsedWith<Defined<Parsed>, In, NoIn>,
        Merge<Adds, OutputAt<Adds, ReturnsWith<Declared, Out, NoOut>>>,
        TraitsWith<Traits, Services, Failures, Throws>,
        AllFailures<TraitsWith<Traits, Services, Failures, Throws>>
      >,
  ): NoInfer<
    Workflow<
      InputWith<Input, In, NoIn>,
      [In, Parsed] extends [never, undefined]
        ? undefined
        : ParsedWith<[Parsed] extends [undefined] ? Input : Parsed, In, NoIn>,
      Maybe<Adds, HaltsWith<true, Stops>>,
      ReturnsWith<Declared, Out, NoOut>,
      HaltsWith<Halts, Stops>,
      TraitsWith<Traits, Services, Failures, Throws>
    >
  >;
}
