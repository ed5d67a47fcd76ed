/** The structure of zod 3's schemas, which no longer changes. */
import type { Awaitable } from '../../../support/async.js';
import type { Values } from '../../../support/objects.js';
import type { Issue, Schema } from '../../../types/schema.js';

type Parse = (value: unknown, options: object) => Awaitable<{ data?: unknown; error?: { issues: Issue[] } }>;

type Bound = { value: number } | null;

export interface Check {
  kind: string;
  value?: number;
  inclusive?: boolean;
  regex?: RegExp;
}

export interface Zod3 extends Schema {
  readonly safeParse: Parse;
  readonly safeParseAsync: Parse;
  readonly _def: Partial<
    Record<
      'innerType' | 'schema' | 'type' | 'in' | 'out' | 'left' | 'right' | 'catchall' | 'valueType' | 'rest',
      Zod3
    > &
      Record<'options' | 'items', Zod3[]> &
      Record<'minLength' | 'maxLength' | 'exactLength', Bound> &
      Record<'defaultValue' | 'catchValue', () => unknown> & {
        typeName: string;
        description: string;
        unknownKeys: string;
        effect: { type: string };
        checks: Check[];
        value: unknown;
        values: Values;
        shape(): Record<string, Zod3>;
        getter(): Zod3;
      }
  >;
}

/** `string` for a `ZodString`. */
export const typeOf = ({ _def }: Zod3): string => _def.typeName!.slice(3).toLowerCase();

/** What a wrapper, a refinement or a transform is given its input through. */
export const innerOf = (part: Zod3): Zod3 | undefined =>
  typeOf(part) === 'branded' ? part._def.type : (part._def.innerType ?? part._def.schema ?? part._def.in);

/** zod's own `isOptional` would run the user's refinements. */
export function isOptional(part: Zod3): boolean {
  if (['optional', 'default', 'catch', 'any', 'unknown', 'undefined', 'void'].includes(typeOf(part))) return true;
  const inner = innerOf(part);
  return inner ? isOptional(inner) : (part._def.options?.some(isOptional) ?? false);
}
