import { withCauses } from '../../inspect/stored/causes.js';
import { rowOf, rowsOf, STORED_STATUSES } from '../../inspect/stored/desk.js';
import { startOf } from '../../inspect/wording.js';
import type { RunRow } from '../../types/operations.js';
import type { Command } from '../command.js';
import { APP, JSON_OUTPUT, withRuns } from '../database.js';
import { EXIT, noSuchRun, Unused } from '../exit.js';
import { table } from '../table.js';
import { printAll, printJson, tell } from '../terminal.js';
import { commandFor, cut, quoted, rowAsJson, timeOf, waitOf } from './wording.js';

const TABLE_ROWS = 100;
const LONGEST_NOTE = 100;

function noteOn(row: RunRow): string {
  const [[first, ...others], start] = [row.waiting, startOf(row)];
  if (start) return `starts at ${timeOf(start)}`;
  if (!first || row.outstanding > 0) return row.reason ?? '';
  return `waits for ${waitOf(first)}${others.length > 0 ? ` and ${others.length} more` : ''}`;
}

const cellsOf = (row: RunRow): string[] => [
  ...[row.id, row.task, row.status, row.version ?? '-', timeOf(row.createdAt)],
  ...[row.outstanding > 0 ? `${row.outstanding}` : '-', cut(noteOn(row), LONGEST_NOTE)],
];

export const list: Command = {
  name: 'runs list',
  about: 'List stored runs, the latest first',
  options: {
    stuck: { about: 'Only runs that need a person: outstanding, or set aside' },
    outstanding: { about: 'Only runs with an effect that should have been undone' },
    waiting: { about: 'Only runs that wait for an answer or a time' },
    status: { value: 'STATUS', about: `One of ${STORED_STATUSES.join(', ')}` },
    task: { value: 'NAME', about: 'Only runs of this task or workflow' },
    version: { value: 'VERSION', about: 'Only runs of this version' },
    id: { value: 'PREFIX', about: 'Only runs whose id starts with this' },
    limit: { value: 'NUMBER', about: `At most so many. Default: ${TABLE_ROWS}, and all with --json` },
    after: { value: 'ID', about: 'Go on after this run' },
    ...APP,
    ...JSON_OUTPUT,
  },
  run(given) {
    const limit = given.integer('limit', 1, 1e9) ?? (given.has('json') ? Infinity : TABLE_ROWS);
    const query = {
      status: given.oneOf('status', STORED_STATUSES),
      task: given.text('task'),
      version: given.text('version'),
      idPrefix: given.text('id'),
      after: given.text('after'),
      waiting: given.has('waiting') || undefined,
      outstanding: given.has('outstanding') || undefined,
      needsPerson: given.has('stuck') || undefined,
    };
    return withRuns(given, async (desk) => {
      const { after } = query;
      if (after !== undefined && !(await rowOf(desk, after))) noSuchRun(after);
      const found = await rowsOf(desk, query, limit + 1);
      const rows = found.slice(0, limit);
      if (given.has('json')) return (printJson(rows.map(rowAsJson)), EXIT.done);

      // Why a run failed says nothing of why it could not be undone.
      const owing = rows.filter(({ outstanding }) => outstanding > 0).slice(0, TABLE_ROWS);
      const explained = new Map((await withCauses(desk.operations, owing)).map((row) => [row.id, row]));
      const cells = rows.map((row) => cellsOf(explained.get(row.id) ?? row));
      const heading = ['ID', 'TASK', 'STATUS', 'VERSION', 'CREATED', 'OUTSTANDING', 'NOTE'];
      printAll(rows.length > 0 ? table([heading, ...cells]) : ['No runs match.']);
      if (found.length > limit)
        tell('', `There are more. Raise --limit, or go on with --after=${quoted(rows.at(-1)!.id)}`);
      if (Object.values(query).every((value) => value === undefined)) {
        const { needsPerson } = await desk.operations.counts();
        const hint = commandFor('list --stuck', given.text('app'));
        if (needsPerson > 0) tell('', `${needsPerson} ${needsPerson === 1 ? 'needs' : 'need'} a person: ${hint}`);
      }
      return EXIT.done;
    }).catch((error: unknown) => {
      // That an app has no runs is true even of a mistyped one. That none needs a person would be false comfort.
      if (!(error instanceof Unused) || query.needsPerson || query.outstanding || query.status === 'setAside')
        throw error;
      tell(error.message);
      printAll([given.has('json') ? '[]' : 'No runs match.']);
      return EXIT.done;
    });
  },
};
