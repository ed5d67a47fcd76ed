import type { Base } from 'taskchart';
import type { Service } from '../../src/types/services.js';
import type { Answer, Sleep } from '../../src/types/wait.js';

export type { FailureFrom, ServicesFrom } from '../../src/types/task.js';
export type { AnswerFrom, AnswerReceipt, AnyWait } from '../../src/types/wait.js';
export declare const defineWait: Base['defineWait'];
export declare const sleep: Sleep;
export declare const answer: Answer;
export declare function service<Value>(): Service<Value>;
