import type { Schema } from '../../../types/schema.js';
import { UNTOLD } from '../shape.js';
import { arktype } from './arktype.js';
import { valibot } from './valibot.js';
import type { Vendor } from './vendor.js';
import { isZod3, zod3 } from './zod3.js';
import { zod4 } from './zod4.js';

const unknown: Vendor = { shapeOf: () => UNTOLD };

export function vendorOf(schema: Schema): Vendor {
  if ('_zod' in schema && 'safeParseAsync' in schema) return zod4 as Vendor;
  if (isZod3(schema)) return zod3 as Vendor;
  const { vendor } = schema['~standard'] as { vendor?: string };
  return vendor === 'valibot' ? (valibot as Vendor) : vendor === 'arktype' ? (arktype as Vendor) : unknown;
}
