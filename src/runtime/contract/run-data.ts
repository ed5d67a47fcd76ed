import { putAll, type Values } from '../../support/objects.js';
import { ErrorList } from './error-list.js';
import { Overlay } from './overlay.js';

/** Users' values in one run. */
export class RunData {
  context: Values;
  /** Set when `context` is a copy whose changes go back to the parent's. */
  overlay: Overlay | undefined;
  input: Values = {};
  /** Why the caller's input could not become a context. */
  inputProblem: string | undefined;
  output: Values = {};
  #locals: Values | undefined;
  #errors: ErrorList | undefined;

  constructor(context: Values) {
    this.context = context;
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

  /** A workflow's steps see its parsed input. Its parent, if it has an overlay, does not. */
  layInput(): void {
    if (this.overlay) this.overlay.lay(this.input);
    else putAll(this.context, this.input);
  }
}
