import { caveatOn, hasEnded, startOf } from '../../inspect/wording.js';
import type { RunReport, StepReport } from '../../types/operations.js';
import type { Command } from '../command.js';
import { APP, JSON_OUTPUT, withRuns } from '../database.js';
import { EXIT, noSuchRun } from '../exit.js';
import { table } from '../table.js';
import { printAll, printJson } from '../terminal.js';
import { treeOf } from './tree.js';
import { commandFor, rowAsJson, timeOf, waitAsJson, waitOf } from './wording.js';

const WAITS_SHOWN = 10;

function stepAsJson(step: StepReport): object {
  const { name, status, attempt, id, reason, source, failure, place, waiting, input, output } = step;
  const { abandoned, undo, outstanding, undoError, metadata } = step;
  return {
    ...{ name, status, attempt, id, reason, source, failure, metadata, round: place?.round, item: place?.item },
    ...{ waiting: waiting && waitAsJson(waiting), abandoned, undo, outstanding, undoError, input, output },
    steps: step.steps.map(stepAsJson),
  };
}

function factsOf(run: RunReport): string[][] {
  const start = startOf(run);
  const waits = start ? [] : run.waiting;
  const more = waits.length - WAITS_SHOWN;
  return [
    ['Run', run.id],
    ['Task', run.task],
    ['Status', run.status],
    ['Reason', run.reason],
    ['Outstanding', run.outstanding > 0 && `${run.outstanding}`],
    ['Starts', start && timeOf(start)],
    ...waits.slice(0, WAITS_SHOWN).map((wait) => ['Waits for', waitOf(wait)]),
    ['Waits for', more > 0 && `${more} more`],
    ['Version', run.version],
    ['Created', timeOf(run.createdAt)],
    ['Correlation', run.correlationId !== run.id && run.correlationId],
  ].filter((fact): fact is string[] => !!fact[1]);
}

export const show: Command = {
  name: 'runs show',
  operands: 'ID',
  takes: [1, 1],
  about: "Show a run's tasks as a tree, finished or not",
  options: { full: { about: 'List every item of an each' }, ...APP, ...JSON_OUTPUT },
  run: (given) =>
    withRuns(given, async ({ operations }) => {
      const id = given.operands[0]!;
      const run = (await operations.report(id)) ?? noSuchRun(id);
      if (given.has('json')) {
        printJson({ ...rowAsJson(run), correlationId: run.correlationId, progress: stepAsJson(run.root) });
        return EXIT.done;
      }
      const remedy = run.status === 'setAside' ? 'resume' : run.outstanding > 0 && hasEnded(run) && 'retry-rollback';
      const isStalled = ['queued', 'running'].includes(run.status) && !(await operations.hasWorker(run.version));
      const notes = [
        caveatOn(run),
        isStalled && 'No worker that could go on with it is alive.',
        remedy && `Once the cause is mended: ${commandFor(remedy, given.text('app'), id)}`,
      ].filter((note) => typeof note === 'string');
      const tree = treeOf(run.root, run.outline, given.has('full'));
      printAll([...table(factsOf(run)), '', ...tree, ...(notes.length > 0 ? ['', ...notes] : [])]);
      return EXIT.done;
    }),
};
