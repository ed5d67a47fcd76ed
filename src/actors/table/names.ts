/** What the names in a chart stand for. */

/** `child` is the id of the actor that has ended, when that is the event. */
export type Meaning<Subject, Value> = (subject: Subject, child: string, params: never) => Value;

export interface Meanings<Subject> {
  readonly guards: Readonly<Record<string, Meaning<Subject, boolean>>>;
  readonly actions: Readonly<Record<string, Meaning<Subject, unknown>>>;
  /** The guards whose answers depend on nothing but the subject's definition and their params. */
  readonly traits: readonly string[];
  /** What the guards and actions act on. */
  subjectOf(context: unknown): Subject;
  definitionOf(subject: Subject): object;
  outputOf(subject: Subject): unknown;
}

/** One use of a guard or an action. */
export interface Named {
  readonly type: string;
  readonly params: never;
}

export const named = (use: unknown): Named => (typeof use === 'string' ? { type: use } : use) as Named;
