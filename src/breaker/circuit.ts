/** One cockatiel breaker, for runs whose outcome may say nothing about the service behind it. */
import type { CircuitBreakerPolicy } from 'cockatiel';
import { circuitBreaker, CircuitState, ConsecutiveBreaker, handleWhenResult } from './cockatiel.js';

export type Health = 'up' | 'down' | 'unknown';

export interface Limits {
  threshold: number;
  halfOpenAfter: number;
}

export class Circuit {
  #policy: CircuitBreakerPolicy;

  constructor(private readonly limits: Limits) {
    this.#policy = this.#create();
  }

  #create(initialState?: unknown): CircuitBreakerPolicy {
    const { threshold, halfOpenAfter } = this.limits;
    const isDown = handleWhenResult((health) => health === 'down');
    return circuitBreaker(isDown, { halfOpenAfter, breaker: new ConsecutiveBreaker(threshold), initialState });
  }

  get state(): 'closed' | 'open' | 'halfOpen' {
    const { state } = this.#policy;
    return state === CircuitState.Closed ? 'closed' : state === CircuitState.HalfOpen ? 'halfOpen' : 'open';
  }

  /** cockatiel stays open until a call comes, which a health check that keeps calls away would wait for in vain. */
  get isDueForTrial(): boolean {
    const { openedAt = Infinity } = (this.#policy.toJSON() as { ownState: { openedAt?: number } }).ownState;
    return Date.now() - openedAt >= this.limits.halfOpenAfter;
  }

  /** Makes the call if the circuit lets it through, and tells whether it did. */
  async admit(call: () => Promise<Health>): Promise<boolean> {
    // cockatiel would queue these behind the trial call, where no cancel could reach them.
    if (this.state === 'halfOpen') return false;
    const policy = this.#policy;
    const stateIfTrial = this.state === 'open' ? policy.toJSON() : undefined;
    let admitted = false;
    const counted = async (): Promise<Health> => {
      admitted = true;
      const health = await call();
      if (health !== 'unknown') return health;
      // cockatiel counts an unhandled error neither way, but closes the circuit if it ends a trial.
      if (stateIfTrial) this.#policy = this.#create(stateIfTrial);
      throw new Error('The call says nothing about the service');
    };
    await policy.execute(counted).catch(() => undefined);
    return admitted;
  }
}
