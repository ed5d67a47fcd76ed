/** An async context that was captured, and can be entered again from anywhere. */
export interface AsyncScope {
  runInAsyncScope<Value>(action: () => Value): Value;
}

/** Remembers which run the current code belongs to. */
export interface Ambient {
  run<Value>(store: unknown, action: () => Value): Value;
  getStore(): unknown;
}
