/** What a run keeps of being cancelled. The cancellation itself is on its frames. */
export class Cancelling {
  /** The caller's. */
  signal: AbortSignal | undefined;
  /** Whether anything of it or of its steps outlived the grace. */
  hasAbandoned = false;
  #clearGrace: (() => void) | undefined;

  /** Takes the place of any grace that is running. */
  keepGrace(clear: () => void): void {
    this.stopGrace();
    this.#clearGrace = clear;
  }

  stopGrace(): void {
    this.#clearGrace?.();
    this.#clearGrace = undefined;
  }
}
