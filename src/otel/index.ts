export { enableTracing } from './tracing.js';
export type { TracingOptions } from './tracing.js';
