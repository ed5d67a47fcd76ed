/** The wait that the worker's runs are in, and that the benchmark answers from its own process. */
import { defineWait } from '../dist/index.js';

export const Approval = defineWait({ name: 'Approval', returns: ['approved'], timeout: 30 * 86_400_000 });
