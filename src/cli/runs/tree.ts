/** A stored run's tasks as a tree of text, in the manner of `formatChain`. */
import { errorsIn } from '../../inspect/values.js';
import { armLabel, undoLabel, waitLabel } from '../../inspect/wording.js';
import type { StepReport } from '../../types/operations.js';
import type { GroupOutline, Outline } from '../../types/outline.js';
import { cut, timeOf } from './wording.js';

const MARKS = { queued: '○', running: '●', waiting: '◔', success: '✓', skipped: '↷', failed: '✗' };

/** Of the items of an `each`, so many are shown, and beyond them only those that matter. */
const ITEMS_SHOWN = 10;
const LONGEST_VALUES = 200;

interface Branch {
  text: string;
  children: Branch[];
}

const owes = (step: StepReport): boolean => !!step.outstanding || step.steps.some(owes);

function summaryOf(step: StepReport, outline: Outline | undefined, group: GroupOutline | undefined): string {
  const { name, status, reason, place, source, failure, attempt, waiting, abandoned, undo, outstanding } = step;
  const notes = [
    place?.item !== undefined && `item ${place.item + 1}`,
    place?.round !== undefined && `round ${place.round}`,
    place && armLabel(group, place.task),
    source && `source: ${source}`,
    source && failure && `failure: ${failure.code}`,
    attempt > 1 && `attempt ${attempt}`,
    abandoned && 'abandoned',
    undo && undoLabel(step, owes(step)),
    outstanding && 'OUTSTANDING',
    waiting && waitLabel(step, outline, timeOf),
  ].filter(Boolean);
  const outcome = `${status === 'success' || (status === 'waiting' && waiting) ? '' : ` ${status}`}${reason === undefined ? '' : `: ${reason}`}`;
  return `${MARKS[status]} ${name}${outcome}${notes.length > 0 ? ` [${notes.join(', ')}]` : ''}`;
}

/** What went wrong in a step, and for an effect that may still stand, the values to look it up by. */
function detailsOf({ metadata, undo, undoError, outstanding, input, output }: StepReport): string[] {
  const values = Object.entries(outstanding ? { input, output } : {}).filter(
    ([, value]) => Object.keys(value ?? {}).length > 0,
  );
  return [
    ...Object.entries(errorsIn(metadata) ?? {}).map(([key, messages]) => `! ${key}: ${messages.join('. ')}`),
    ...(undoError && undo !== 'done' ? [`! rollback threw: ${undoError}`] : []),
    ...values.map(([name, value]) => `${name}: ${cut(JSON.stringify(value), LONGEST_VALUES)}`),
  ];
}

const matters = (step: StepReport): boolean =>
  step.status === 'failed' ||
  !!step.outstanding ||
  step.status === 'running' ||
  step.status === 'waiting' ||
  step.steps.some(matters);

function branchOf(step: StepReport, outline: Outline | undefined, isWhole: boolean, group?: GroupOutline): Branch {
  const children: Branch[] = [];
  const folds = new Map<number, { branch: Branch; count: number }>();
  for (const inner of step.steps) {
    const { place } = inner;
    if (isWhole || !place || (place.item ?? 0) < ITEMS_SHOWN || matters(inner)) {
      const its = place && outline?.groups[place.group];
      children.push(branchOf(inner, place && its?.tasks[place.task], isWhole, its));
      continue;
    }
    const fold = folds.get(place.group) ?? { branch: { text: '', children: [] }, count: 0 };
    if (fold.count === 0) children.push(fold.branch);
    fold.branch.text = `… ${++fold.count} more of ${inner.name}, none failed or outstanding (--full lists them)`;
    folds.set(place.group, fold);
  }
  children.push(...detailsOf(step).map((text) => ({ text, children: [] })));
  return { text: summaryOf(step, outline, group), children };
}

export function treeOf(root: StepReport, outline: Outline | undefined, isWhole: boolean): string[] {
  const lines: string[] = [];
  const draw = ({ text, children }: Branch, lead: string, indent: string): void => {
    lines.push(lead + text);
    for (const child of children) {
      const [joint, rail] = child === children.at(-1) ? ['└─ ', '   '] : ['├─ ', '│  '];
      draw(child, indent + joint, indent + rail);
    }
  };
  draw(branchOf(root, outline, isWhole), '', '');
  return lines;
}
