/** A coercion around a zod 3 schema. It is made from that schema's own class, so no bundle has to hold zod 3. */
import type * as z3 from 'zod/v3';
import { innerOf, isOptional, typeOf, type Zod3 } from '../../model/schema/vendors/zod3-parts.js';
import { Refusal, REFUSALS, type Reader } from './refusal.js';
import { copyOf, fresh, isBlank } from './schema.js';

const layersOf = (part: Zod3): string[] => [typeOf(part), ...(innerOf(part) ? layersOf(innerOf(part)!) : [])];

export const typeBelow = (part: Zod3): string => layersOf(part).at(-1)!;

export function coerced3(read: Reader, inner: z3.ZodTypeAny): z3.ZodTypeAny {
  const parts = inner as unknown as Zod3;
  const takesNull = layersOf(parts).includes('nullable');
  const reader = (value: unknown, context: z3.RefinementCtx): unknown => {
    if (isBlank(value))
      return takesNull && (value === null || (value !== undefined && !isOptional(parts))) ? null : undefined;
    const result = read(typeof value === 'string' ? value.trim() : value);
    if (!(result instanceof Refusal)) return result;
    context.addIssue({ code: 'custom', message: REFUSALS[result.name], params: { refusal: result.name }, fatal: true });
    return value;
  };
  const Effects = inner.refine(() => true).constructor as typeof z3.ZodEffects;
  const { defaultValue, innerType } = parts._def;
  const out = defaultValue ? (innerType as unknown as z3.ZodTypeAny).default(() => copyOf(defaultValue())) : inner;
  // zod's wrappers know only `undefined` as absent, so they go inside the reader.
  return Object.assign(Effects.createWithPreprocess(reader, out), {
    optional: () => coerced3(read, inner.optional()),
    nullable: () => coerced3(read, inner.nullable()),
    nullish: () => coerced3(read, inner.nullish()),
    default: (value: unknown) => coerced3(read, inner.default(fresh(value))),
  }) as unknown as z3.ZodTypeAny;
}
