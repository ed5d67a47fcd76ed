export { interpret } from './actors/execute.js';
export { configure, resetConfiguration } from './config/configure.js';
export { defineBase, defineTask, defineWorkflow } from './definitions/define.js';
export { DefinitionError } from './faults/definition-error.js';
export { FailFault, Fault, SkipFault } from './faults/fault.js';
export { TimeoutError } from './faults/timeout-error.js';
export { timeout } from './middleware/timeout.js';

export type { Configuration } from './config/configure.js';
export type { Settings } from './config/settings.js';
export type { Description } from './definitions/describe.js';
export type { AnyTask, Base, InputFrom, ResultFrom, Task, TaskActor, TaskMachine } from './definitions/types.js';
export type { Locale } from './locale/locale.js';
export type { Logger } from './logging/types.js';
export type { Chain, FailedResult, Outcome, Result, SkippedResult, Status, SuccessResult } from './result/types.js';
export type { Callbacks, Middleware, Next } from './run/hooks.js';
export type { ExecuteOptions, Run, SettledRun } from './run/types.js';
export type { Workflow } from './workflow/types.js';
