/** The public type of bases, whose members are also the types of `defineTask` and its kin. */
import type { Drop, Empty } from '../support/shapes.js';
import type { Contract, ContractWith, InputOption, Layer, ReturnsOption } from './contract.js';
import type { FailuresOption } from './failure.js';
import type { HaltsWith } from './group.js';
import type { BaseBody, Declarations, TaskBody, WorkflowBody } from './options.js';
import type { Status } from './result.js';
import type { ServicesOption } from './services.js';
import type { TaskOf } from './task.js';
import type { OwnServices, TaskBreakpoints } from './traits.js';
import type { WaitBody, WaitOf } from './wait.js';
import type { Workflow } from './workflow.js';

/** What several tasks and workflows have in common. `Traits` has its services and failures. */
export interface Base<Input = Empty, Parsed = Input, Returns = Empty, Halts = true, Traits = Empty> {
  defineTask: <
    In extends InputOption = never,
    const Out extends ReturnsOption = never,
    NoIn extends keyof Input = never,
    NoOut extends keyof Returns = never,
    Services extends ServicesOption<OwnServices<Traits>> = never,
    Failures extends FailuresOption = never,
    const Throws extends TaskBreakpoints = never,
  >(
    options: { name: string } & Declarations<Layer<In, Out, NoIn, NoOut, Services, Failures, Throws>> &
      TaskBody<
        ContractWith<Contract<Input, Parsed, Returns, Traits>, Layer<In, Out, NoIn, NoOut, Services, Failures, Throws>>,
        Out
      >,
  ) => TaskOf<
    ContractWith<Contract<Input, Parsed, Returns, Traits>, Layer<In, Out, NoIn, NoOut, Services, Failures, Throws>>
  >;

  defineWait: <
    In extends InputOption = never,
    const Out extends ReturnsOption = never,
    NoIn extends keyof Input = never,
    NoOut extends keyof Returns = never,
    Services extends ServicesOption<OwnServices<Traits>> = never,
    Failures extends FailuresOption = never,
    const Throws extends TaskBreakpoints = never,
  >(
    options: { name: string } & Declarations<Layer<In, Out, NoIn, NoOut, Services, Failures, Throws>> &
      WaitBody<
        ContractWith<Contract<Input, Parsed, Returns, Traits>, Layer<In, Out, NoIn, NoOut, Services, Failures, Throws>>
      >,
  ) => WaitOf<
    ContractWith<Contract<Input, Parsed, Returns, Traits>, Layer<In, Out, NoIn, NoOut, Services, Failures, Throws>>
  >;

  defineWorkflow: <
    In extends InputOption = never,
    const Out extends ReturnsOption = never,
    NoIn extends keyof Input = never,
    NoOut extends keyof Returns = never,
    const Stops extends readonly Status[] = never,
    Services extends ServicesOption<OwnServices<Traits>> = never,
    Failures extends FailuresOption = never,
    const Throws extends TaskBreakpoints = never,
  >(
    options: { name: string } & Declarations<Layer<In, Out, NoIn, NoOut, Services, Failures, Throws>, Stops> &
      NewWorkflowBody<
        ContractWith<Contract<Input, Parsed, Returns, Traits>, Layer<In, Out, NoIn, NoOut, Services, Failures, Throws>>
      >,
  ) => NewWorkflow<
    ContractWith<Contract<Input, Parsed, Returns, Traits>, Layer<In, Out, NoIn, NoOut, Services, Failures, Throws>>,
    In | keyof Drop<Input, NoIn>,
    HaltsWith<Halts, Stops>
  >;

  /** Derives another base. */
  extend: <
    In extends InputOption = never,
    const Out extends ReturnsOption = never,
    NoIn extends keyof Input = never,
    NoOut extends keyof Returns = never,
    const Stops extends readonly Status[] = never,
    Services extends ServicesOption<OwnServices<Traits>> = never,
    Failures extends FailuresOption = never,
    const Throws extends TaskBreakpoints = never,
  >(
    options?: Declarations<Layer<In, Out, NoIn, NoOut, Services, Failures, Throws>, Stops> &
      BaseBody<
        ContractWith<Contract<Input, Parsed, Returns, Traits>, Layer<In, Out, NoIn, NoOut, Services, Failures, Throws>>
      >,
  ) => BaseOf<
    ContractWith<Contract<Input, Parsed, Returns, Traits>, Layer<In, Out, NoIn, NoOut, Services, Failures, Throws>>,
    HaltsWith<Halts, Stops>
  >;
}

type BaseOf<Of extends Contract, Halts> = NoInfer<Base<Of['input'], Of['parsed'], Of['returns'], Halts, Of['traits']>>;

type NewWorkflowBody<Of extends Contract> = WorkflowBody<Of['parsed'], Of['returns'], Of['traits']>;

/** `Schemas` is `never` if no layer declares any input. */
type NewWorkflow<Of extends Contract, Schemas, Halts> = NoInfer<
  Workflow<Of['input'], [Schemas] extends [never] ? undefined : Of['parsed'], Empty, Of['returns'], Halts, Of['traits']>
>;
