/** A definition's steps as plain data, for drawing a run of it where its code is not loaded. */
export interface Outline {
  name: string;
  kind: 'task' | 'workflow';
  wait?: 'answer' | 'sleep' | undefined;
  groups: GroupOutline[];
}

export interface GroupOutline {
  kind: 'step' | 'parallel' | 'each' | 'branch' | 'repeat';
  /** For a branch, those of all its arms, in order. */
  tasks: Outline[];
  conditional?: true | undefined;
  /** The key that a branch reads, or what an `each` calls its item. */
  key?: string | undefined;
  /** How many of `tasks` belong to each arm. The arm without `when` is `otherwise`, and comes last. */
  arms?: { when?: string | undefined; size: number }[] | undefined;
  /** The most rounds of a loop. */
  max?: number | undefined;
}

/** Where a step stands in the outline of its workflow. */
export interface Place {
  /** An index into `groups`. */
  group: number;
  /** An index into that group's `tasks`. */
  task: number;
  /** The item of an `each`, from 0. */
  item?: number | undefined;
  /** The round of a loop, from 1. */
  round?: number | undefined;
}

/** What a workflow decided at its groups, by their index: that a condition was not met, or the index of the arm taken. */
export type Choices = Record<number, 'passedOver' | number>;
