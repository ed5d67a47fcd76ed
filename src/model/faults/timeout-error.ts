/** The `cause` of a run that `timeout` ended, and the reason of its aborted signal. */
export class TimeoutError extends Error {
  override name = 'TimeoutError';
}
