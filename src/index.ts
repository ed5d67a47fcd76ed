export { answer } from './actors/answer.js';
export { interpret } from './actors/execute.js';
export { coerce } from './kit/coerce/coerce.js';
export { present } from './kit/coerce/present.js';
export { configure, resetConfiguration } from './define/configure.js';
export { defineBase, defineTask, defineWait, defineWorkflow, sleep } from './define/define.js';
export { service } from './model/definition/services.js';
export { AnswerError } from './model/faults/answer-error.js';
export { DefinitionError } from './model/faults/definition-error.js';
export { FailFault, Fault, SkipFault } from './model/faults/fault.js';
export { TimeoutError } from './model/faults/timeout-error.js';
export { createLogger } from './kit/logger.js';
export { retryRollback } from './kit/retry-rollback.js';
export { defineTransaction } from './kit/transaction/define.js';
export { timeout } from './kit/timeout.js';
export { formatChain } from './kit/format-chain.js';
export { backoff } from './kit/backoff.js';

export type { Configuration, Settings } from './types/settings.js';
export type { Description } from './types/description.js';
export type {
  AnyTask,
  Base,
  FailureFrom,
  InputFrom,
  ResultFrom,
  ServicesFrom,
  Task,
  TaskActor,
  TaskMachine,
} from './types/task.js';
export type { Locale } from './types/locale.js';
export type { Logger } from './types/logger.js';
export type { Chain, FailedResult, Outcome, Result, SkippedResult, Status, SuccessResult } from './types/result.js';
export type { Callbacks, Middleware, Next } from './types/hooks.js';
export type { ExecuteOptions, Run, SettledRun } from './types/run.js';
export type { Transaction } from './kit/transaction/define.js';
export type { Failure } from './types/failure.js';
export type { Service } from './types/services.js';
export type { AnswerFrom, AnswerReceipt, AnyWait, Wait } from './types/wait.js';
export type { Workflow } from './types/workflow.js';
