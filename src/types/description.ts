import type { Values } from '../support/objects.js';
import type { Status } from './result.js';

/** One call of `.step`, `.parallel`, `.each`, `.branch` or `.repeat`. */
export interface GroupDescription {
  kind: 'step' | 'parallel' | 'each' | 'branch' | 'repeat';
  /** For a branch, those of all its arms. */
  tasks: Description[];
  conditional: boolean;
  breakpoints: Status[];
  continueOnFailure: boolean;
  /** Absent when there is no limit. */
  concurrency?: number;
  as?: string;
  into?: string;
  failuresInto?: string;
  /** The key that a branch reads, unless it asks a function. */
  on?: string;
  arms?: { when: string; tasks: Description[] }[];
  otherwise?: Description[];
  /** The most rounds of a loop. */
  max?: number;
  /** Milliseconds between rounds, unless a function gives them. */
  delay?: number;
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
  /** JSON Schema of the data of each failure that it declares itself. Absent if there is none. */
  failures?: Record<string, Values>;
  /** The names of the services that it declares. Absent if there is none. */
  services?: string[];
  /** Set for a wait or a sleep. `milliseconds` is its timeout or length, if that is a fixed number. */
  wait?: { kind: 'answer' | 'sleep'; milliseconds?: number; keyed?: true };
  /** Whether it has a `rollback` of its own. */
  hasRollback: boolean;
  /** A workflow's groups, in order. Empty for a task. */
  steps: GroupDescription[];
}
