/** Keys and state that the ESM and CommonJS copies of the package have in common when one process loads both. */
export const BLUEPRINT: unique symbol = Symbol.for('taskchart.blueprint');
export const FRAME: unique symbol = Symbol.for('taskchart.frame');
export const LINEAGE: unique symbol = Symbol.for('taskchart.lineage');
export const FAULT: unique symbol = Symbol.for('taskchart.fault');
export const INSPECT: unique symbol = Symbol.for('nodejs.util.inspect.custom');

export function shared<State>(name: string, create: () => State): State {
  const registry = globalThis as unknown as Record<symbol, State | undefined>;
  return (registry[Symbol.for(`taskchart.${name}`)] ??= create());
}
