import type { Values } from '../support/objects.js';
import type { Status } from './result.js';

/** One call of `.step`, `.parallel` or `.each`. */
export interface GroupDescription {
  kind: 'step' | 'parallel' | 'each';
  tasks: Description[];
  conditional: boolean;
  breakpoints: Status[];
  continueOnFailure: boolean;
  /** Absent when there is no limit. */
  concurrency?: number;
  as?: string;
  into?: string;
}

/** A definition as plain data. */
export interface Description {
  name: string;
  description?: string;
  kind: 'task' | 'workflow';
  tags: string[];
  /** JSON Schema of what the caller gives. */
  input: Values;
  /** JSON Schema of the declared returns. */
  returns: Values;
  /** Whether it has a `rollback` of its own. */
  hasRollback: boolean;
  /** A workflow's groups, in order. Empty for a task. */
  steps: GroupDescription[];
}
