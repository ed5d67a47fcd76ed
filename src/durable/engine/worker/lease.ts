/** For how long a worker can be sure that nobody takes it for dead: `deadAfter` from its last heartbeat. */

/** One clock stands still while the machine sleeps, and the other can be set back. */
export const moment = (): [wall: number, steady: number] => [Date.now(), performance.now()];

export class Lease {
  #since = moment();
  #hasLapsed = false;
  /** Called once for each lapse, by whoever first finds it. */
  onLapse: (() => void) | undefined;

  constructor(private readonly duration: number) {}

  check(): boolean {
    const [wall, steady] = this.#since;
    if (!this.#hasLapsed && Math.max(Date.now() - wall, performance.now() - steady) >= this.duration) {
      this.#hasLapsed = true;
      this.onLapse?.();
    }
    return !this.#hasLapsed;
  }

  /** `sentAt` is when the heartbeat that has now been answered was sent. */
  renew(sentAt: ReturnType<typeof moment>): void {
    this.check();
    this.#since = sentAt;
    this.#hasLapsed = false;
  }
}
