import type { AsyncScope } from '../../support/platform/types.js';
import { Frame } from './frame.js';
import type { Call } from './invoke.js';

/** The layers that a chart enters and leaves by itself, innermost first. */
const AROUND = ['aroundRollback', 'aroundAttempt', 'aroundExecution', 'middleware'] as const;

export type Around = (typeof AROUND)[number];

/** The user code of a run: where it is called, and what of it has not yet ended. */
export class Calls {
  /** The frame of an attempt that has its own signal. */
  attemptFrame: Frame | undefined;
  /** The async context that user code runs in now. */
  scope: AsyncScope | undefined;
  /** Whether a middleware ended the run without letting it in. */
  isBypassed = false;
  #frame: Frame;
  #inFlight: Call[] | undefined;
  /** For the layers that are waiting in `next()`, the function that lets them unwind. */
  #inside: Partial<Record<Around, () => void>> | undefined;

  constructor(frame: Frame, scope: AsyncScope) {
    this.#frame = frame;
    this.scope = scope;
  }

  get frame(): Frame {
    return this.#frame;
  }

  get frames(): Frame[] {
    return this.attemptFrame ? [this.#frame, this.attemptFrame] : [this.#frame];
  }

  /** Code that is still running keeps the old frame, with the signal that aborted. */
  replaceFrame(): void {
    for (const frame of this.frames) frame.retired ||= frame === this.#frame || frame.cancellation !== undefined;
    this.#frame = new Frame(this.#frame.execution);
  }

  /** Whether a function is running that is not just waiting for `next()`. */
  get isBusy(): boolean {
    return this.#inFlight?.some((call) => !call.isWaiting?.()) ?? false;
  }

  add(call: Call): void {
    (this.#inFlight ??= []).push(call);
  }

  has(call: Call): boolean {
    return this.#inFlight?.includes(call) ?? false;
  }

  /** False if the run has stopped waiting for it. */
  remove(call: Call): boolean {
    const place = this.#inFlight?.lastIndexOf(call) ?? -1;
    if (place >= 0) this.#inFlight!.splice(place, 1);
    return place >= 0;
  }

  /** Stops waiting for every function but those that are themselves waiting for `next()`, and gives them. */
  takeBusy(): Call[] {
    const all = this.#inFlight ?? [];
    this.#inFlight = all.filter((call) => call.isWaiting?.());
    return all.filter((call) => !call.isWaiting?.());
  }

  enterLayers(hook: Around, leave: () => void): void {
    (this.#inside ??= {})[hook] = leave;
  }

  isInside(hook: Around): boolean {
    return this.#inside?.[hook] !== undefined;
  }

  leaveLayers(hook: Around): void {
    const leave = this.#inside?.[hook];
    if (!leave) return;
    this.#inside![hook] = undefined;
    leave();
  }

  leaveAllLayers(): void {
    for (const hook of AROUND) this.leaveLayers(hook);
  }
}
