export { circuitBreaker, circuitState, resetCircuits } from './middleware.js';
export type { CircuitOptions } from './middleware.js';
