/** A copy of a context with values laid over it, whose changes can be handed back. */
import { copyOf, own, put, putAll, type Values } from '../../support/objects.js';

export class Overlay {
  readonly context: Values;
  /** The copy as it stood when it was made, or when its changes were last taken. */
  base: Values;
  /** The keys that were laid over it. */
  readonly laid: string[] = [];

  /** `target` is where `writeBack` sends the changes. A parallel branch has none until its group has been merged. */
  constructor(
    source: Values,
    public target: Values | undefined,
  ) {
    this.context = copyOf(source);
    this.base = copyOf(source);
  }

  lay(values: Values): void {
    putAll(this.context, values);
    putAll(this.base, values);
    this.laid.push(...Object.keys(values));
  }

  /** What has changed since `base`. A deleted key is there as `undefined`. */
  changes(returned: Values): Values {
    const { context, base } = this;
    const changes: Values = {};
    for (const key of Object.keys(base)) if (!Object.hasOwn(context, key)) put(changes, key, undefined);
    for (const [key, value] of Object.entries(context)) {
      // A laid value that the run returns unchanged is still news to the context below.
      const isReturn = Object.hasOwn(returned, key) && this.laid.includes(key);
      if (isReturn || !Object.hasOwn(base, key) || !Object.is(value, own(base, key))) put(changes, key, value);
    }
    return changes;
  }

  /** Makes the changes in `target`, deletions included. */
  apply(target: Values, changes: Values): void {
    for (const [key, value] of Object.entries(changes)) {
      if (Object.hasOwn(this.context, key)) put(target, key, value);
      else delete target[key];
    }
  }

  forgetChanges(): void {
    this.base = { ...this.context };
    this.laid.length = 0;
  }
}
