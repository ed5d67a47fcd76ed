/** Definitions under which other definitions are swapped. Nothing is global, so there is nothing to restore. */
import { derive } from '../define/definition.js';
import { ancestry } from '../model/definition/blueprint.js';
import type { Execution } from '../runtime/run/execution.js';
import { addInstrument } from '../runtime/run/instruments.js';
import type { StepPlace } from '../runtime/run/placement.js';
import type { AnyTask } from '../types/task.js';

/** Where a task is about to run. */
export interface Place {
  /** Whether it is nested straight in the definition that has the rule. */
  readonly isDirect: boolean;
  readonly step: StepPlace | undefined;
}

export type Rule = (task: AnyTask, place: Place) => AnyTask | undefined;

const rules = new WeakMap<AnyTask, Rule>();
let installed = false;

function replace(task: AnyTask, parent: Execution | undefined, step?: StepPlace): AnyTask | undefined {
  const found: [Rule, Place][] = [];
  for (let above = parent; above; above = above.above) {
    for (const link of ancestry(above.task)) {
      const rule = rules.get(link);
      if (rule) found.push([rule, { isDirect: above === parent, step }]);
    }
  }
  // The earliest rule goes first, so a later one works on the stand-in.
  return found.reduceRight((current, [rule, place]) => rule(current, place) ?? current, task);
}

/** A copy of the definition, in whose runs the rule holds at any depth. */
export function withRule<Of extends AnyTask>(definition: Of, rule: Rule): Of {
  if (!installed) addInstrument({ replace });
  installed = true;
  const copy = derive(definition, {});
  rules.set(copy, rule);
  return copy as Of;
}
