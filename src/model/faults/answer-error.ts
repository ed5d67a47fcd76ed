import type { ValidationErrors } from '../../types/result.js';

/** What `answer` rejects with when the value fails the wait's `returns`. The run goes on waiting. */
export class AnswerError extends Error {
  override name = 'AnswerError';
  /** The problems by key, as an `Invalid` result has them. */
  readonly errors: ValidationErrors;

  constructor(wait: string, errors: ValidationErrors) {
    super(`${wait}: the answer was refused. ${errors.fullMessage}`);
    this.errors = errors;
  }
}
