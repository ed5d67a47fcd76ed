/** A chain as a tree of text. */
import type { RunChain } from '../model/result/chain.js';
import { expectResult, lineageOf } from '../model/result/result.js';
import { oneLine } from '../support/report/escape.js';
import { fullReasonFor, withCauses } from '../support/report/reason.js';
import type { HookError, Result } from '../types/result.js';

const MARKS = { success: '✓', skipped: '↷', failed: '✗' };

/** Deeper levels are numbered, not indented, which keeps the text linear in the size of the chain. */
const MAX_INDENT = 32;

interface Branch {
  readonly text: string;
  readonly children: Branch[];
}

function reasonOf(result: Result): string {
  const problems: unknown = result.metadata.errors?.fullMessage;
  if (lineageOf(result).verdict.origin) return `${result.reason}`;
  if (typeof problems === 'string') return `${result.reason} (${problems})`;
  return withCauses(`${result.reason}`, result.cause, (result.chain as RunChain).isSecret);
}

function notesOn(result: Result): string[] {
  const { retries, rolledBack, abandoned, causedFailure, source } = result;
  const isOutstanding = result.outstanding[0] === result;
  const below = result.outstanding.length - Number(isOutstanding);
  const notes = [
    lineageOf(result).place,
    causedFailure &&
      (causedFailure === result
        ? `source: ${source}${result.failure ? `, failure: ${result.failure.code}` : ''}`
        : `from ${causedFailure.task.name}`),
    retries > 0 && `${retries} ${retries === 1 ? 'retry' : 'retries'}`,
    abandoned && 'abandoned',
    rolledBack && 'undone',
    isOutstanding && 'outstanding',
    below > 0 && `${below} ${below === 1 ? 'step' : 'steps'} outstanding`,
  ];
  return notes.filter((note) => typeof note === 'string');
}

function summaryOf(result: Result): string {
  const { status, task, reason } = result;
  const notes = notesOn(result).join(', ');
  const outcome = `${result.success ? '' : ` ${status}`}${reason === undefined ? '' : `: ${reasonOf(result)}`}`;
  return `${MARKS[status]} ${task.name}${outcome}${notes && ` [${notes}]`}`;
}

/** The outermost runs that have ended, each with the runs nested in it and then its hook errors. */
function branchesOf({ results, isSecret }: RunChain): Branch[] {
  const roots: Branch[] = [];
  const branches = new Map<number | undefined, Branch>();
  for (const result of results) {
    const branch: Branch = { text: summaryOf(result), children: [] };
    (branches.get(lineageOf(result).parentIndex)?.children ?? roots).push(branch);
    branches.set(result.index, branch);
  }
  // An undo's error is also in every workflow above it. Going backwards meets it first where it happened.
  const shown = new Set<HookError>();
  for (const { index, hookErrors } of results.toReversed()) {
    for (const entry of hookErrors.filter((entry) => !shown.has(entry))) {
      shown.add(entry);
      const text = `! ${entry.hook} threw: ${fullReasonFor(entry.error, isSecret)}`;
      branches.get(index)!.children.push({ text, children: [] });
    }
  }
  return roots;
}

/**
 * The chain that a result belongs to, as a tree with one line for each run and each hook error.
 * @example
 * console.log(formatChain(result));
 * // ✗ PlaceOrder failed: Card declined [from ChargeCard, undone]
 * // ├─ ✓ ReserveStock [undone]
 * // └─ ✗ ChargeCard failed: Card declined [source: fail]
 */
export function formatChain(result: Result<object, object>): string {
  expectResult('formatChain', result);
  const lines: string[] = [];
  const pending = branchesOf(result.chain as RunChain)
    .reverse()
    .map((branch) => ({ branch, depth: 0, lead: '', indent: '' }));
  for (let next = pending.pop(); next; next = pending.pop()) {
    const { branch, depth, lead, indent } = next;
    lines.push(`${lead}${depth > MAX_INDENT ? `(level ${depth}) ` : ''}${oneLine(branch.text)}`);
    for (const [fromEnd, child] of branch.children.toReversed().entries()) {
      const [joint, rail] = fromEnd === 0 ? ['└─ ', '   '] : ['├─ ', '│  '];
      const deeper = depth < MAX_INDENT ? indent + rail : indent;
      pending.push({ branch: child, depth: depth + 1, lead: indent + joint, indent: deeper });
    }
  }
  return lines.join('\n');
}
