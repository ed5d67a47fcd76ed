/** What has been opened so far, to be closed last first. */
export class Closers {
  readonly #closers: (() => unknown)[] = [];

  push(closer: () => unknown): void {
    this.#closers.push(closer);
  }

  readonly close = async (): Promise<void> => {
    for (let closer = this.#closers.pop(); closer; closer = this.#closers.pop()) await closer();
  };
}
