/** Lets so many actions run at once, in the order that they came. */
export class Turnstile {
  readonly #waiting = new Set<() => void>();
  readonly #onIdle: (() => void)[] = [];
  #inside = 0;

  constructor(private readonly width: number) {}

  async pass<Value>(action: () => Promise<Value>): Promise<Value> {
    if (this.#inside < this.width) this.#inside += 1;
    else await new Promise<void>((admit) => this.#waiting.add(admit));
    try {
      return await action();
    } finally {
      const [next] = this.#waiting;
      if (next) {
        this.#waiting.delete(next);
        next();
      } else if (--this.#inside === 0) for (const resolve of this.#onIdle.splice(0)) resolve();
    }
  }

  async idle(): Promise<void> {
    if (this.#inside > 0) await new Promise<void>((resolve) => this.#onIdle.push(resolve));
  }
}
