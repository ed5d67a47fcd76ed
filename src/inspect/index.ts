export { toMermaid } from './mermaid/to-mermaid.js';
export { startInspector } from './server.js';

export type { InspectorOptions, RunningInspector } from './server.js';
