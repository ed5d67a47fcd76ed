import type * as z3 from 'zod/v3';
import * as z from 'zod/v4';
import { isPlain } from '../../support/objects.js';
import { REFUSALS } from './refusal.js';
import { checkInner, isBlank } from './schema.js';

function isEmpty(value: unknown): boolean {
  if (value instanceof Map || value instanceof Set) return value.size === 0;
  return isBlank(value) || ((Array.isArray(value) || isPlain(value)) && Object.keys(value).length === 0);
}

/**
 * Refuses `null`, text that is only white space, and an empty list or object. `false` and `0` are present.
 * @example z.object({ name: present(z.string()), tags: present(z.array(z.string())) })
 */
export function present<Inner extends z.ZodType = z.ZodNonOptional<z.ZodUnknown>>(inner?: Inner): Inner;
export function present<Inner extends z3.ZodTypeAny>(inner: Inner): z3.ZodEffects<Inner>;
export function present(inner?: unknown): unknown {
  const schema = (inner as z.ZodType | undefined) ?? z.unknown().nonoptional();
  checkInner('present', schema);
  return schema.refine((value) => !isEmpty(value), { message: REFUSALS.blank, params: { refusal: 'blank' } });
}
