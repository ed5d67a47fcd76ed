export { checkRollbacks } from './check-rollbacks.js';
export { fastForward } from './fast-forward.js';
export { matchers } from './matchers.js';
export { failStep, replaceTask } from './stand-ins.js';

export type { RollbackCheck } from './check-rollbacks.js';
export type { PlannedAnswer } from './fast-forward.js';
export type { ResultMatchers } from './matchers.js';
export type { FailOptions } from './stand-ins.js';
