import { ErrorList } from '../../model/schema/error-list.js';
import { putAll, type Values } from '../../support/objects.js';
import { Overlay } from './overlay.js';
import type { Writes } from './writes.js';

/** Users' values in one run. */
export class RunData {
  context: Values;
  /** Set when `context` is a copy whose changes go back to the parent's. */
  overlay: Overlay | undefined;
  input: Values = {};
  /** Why the caller's input could not become a context. */
  inputProblem: string | undefined;
  /** The keys that the caller gave, if a schema may refuse some. A run that shares a context was given none. */
  givenKeys: readonly string[] | undefined;
  /** Whether user code has asked for the context. */
  isExposed = false;
  /** Absent if the run has no key to look out for. */
  writes: Writes | undefined;
  #locals: Values | undefined;
  #errors: ErrorList | undefined;

  constructor(context: Values) {
    this.context = context;
  }

  /** The context, for user code. From here on an assignment to it must be seen even if it changes nothing. */
  expose(isOutcomeOpen: boolean): Values {
    if (!this.isExposed && isOutcomeOpen) this.writes?.watch();
    this.isExposed = true;
    return this.context;
  }

  get locals(): Values {
    return (this.#locals ??= {});
  }

  get errors(): ErrorList {
    return (this.#errors ??= new ErrorList());
  }

  get hasErrors(): boolean {
    return this.#errors !== undefined && this.#errors.size > 0;
  }

  /** Absent if `errors` was never asked for. */
  get errorMessages(): Record<string, string[]> | undefined {
    return this.#errors?.messages;
  }

  /** Gives the run its own copy of the context that it would have shared. */
  useOverlay(target: Values | undefined): Overlay {
    const overlay = (this.overlay = new Overlay(this.context, target));
    this.context = overlay.context;
    return overlay;
  }

  /** Goes on with a context of its own, once the one that it had has been handed out with the results. */
  detach(): void {
    this.context = { ...this.context };
    this.overlay = undefined;
  }

  /** A workflow's steps see its parsed input. Its parent, if it has an overlay, does not. */
  layInput(): void {
    const lay = (): void => (this.overlay ? this.overlay.lay(this.input) : putAll(this.context, this.input));
    if (this.writes) this.writes.overlook(lay);
    else lay();
  }
}
