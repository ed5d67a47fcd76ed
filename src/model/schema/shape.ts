/** What a schema says about the keys of an object. Standard Schema has no way to ask, so each vendor is asked its own. */

export interface Shape {
  /** Absent when the schema does not tell its keys. */
  readonly keys: readonly string[] | undefined;
  /** The keys that must be set, whatever the schema says about `undefined`. */
  readonly required: readonly string[];
  /** What it does with a key that it does not declare. */
  readonly others: 'strip' | 'keep' | 'check' | 'refuse';
  /** Set for a schema that takes no object at all: `string`, `array` and so on. */
  readonly takes?: string | undefined;
  /** For a union, the keys of each arm. */
  readonly arms?: readonly (readonly string[])[] | undefined;
}

export const UNTOLD: Shape = { keys: undefined, required: [], others: 'keep' };

const NO_OBJECTS = ['string', 'number', 'boolean', 'bigint', 'date', 'array', 'tuple', 'enum', 'literal', 'map', 'set'];

export const shapeOfType = (type: string): Shape => (NO_OBJECTS.includes(type) ? { ...UNTOLD, takes: type } : UNTOLD);

export function shapeOfFields<Field>(
  fields: Record<string, Field>,
  isOptional: (field: Field) => unknown,
  others: Shape['others'],
): Shape {
  const keys = Object.keys(fields);
  return { keys, required: keys.filter((key) => !isOptional(fields[key]!)), others };
}

/** A union (`some` of the shapes must fit) or an intersection (`every`). */
export function joinShapes(shapes: readonly Shape[], fits: 'some' | 'every'): Shape {
  const others = (['refuse', 'check', 'keep', 'strip'] as const).find((way) =>
    shapes.some((one) => one.others === way),
  );
  if (!others || shapes.some((shape) => !shape.keys)) return UNTOLD;
  const keys = [...new Set(shapes.flatMap((shape) => shape.keys!))];
  const isRequired = (key: string): boolean =>
    shapes[fits === 'some' ? 'every' : 'some'](({ required }) => required.includes(key));
  const each = shapes.map((shape) => shape.arms ?? [shape.keys!]);
  const arms =
    fits === 'some'
      ? each.flat()
      : each.reduce((left, right) => left.flatMap((one) => right.map((other) => [...one, ...other])));
  return { keys, required: keys.filter(isRequired), others, arms: arms.length > 1 ? arms : undefined };
}

/** A schema that hands its output to another, which sees whatever the first lets through. */
export const pipeShapes = (first: Shape, second: Shape): Shape =>
  first.keys && second.keys && first.others === 'keep'
    ? { ...joinShapes([first, second], 'every'), required: first.required }
    : first;
