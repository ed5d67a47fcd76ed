/** The commands that change runs. */
import type { Action, Mended } from '../../inspect/protocol.js';
import { allFor, mend } from '../../inspect/stored/mend.js';
import type { Command, Given, Option } from '../command.js';
import { APP, JSON_OUTPUT, withRuns } from '../database.js';
import { EXIT, misuse, type ExitCode } from '../exit.js';
import { print, printJson, tell } from '../terminal.js';

const TIMEOUT_SECONDS = 120;

const forAll = (about: string): Record<string, Option> => ({
  all: { about },
  task: { value: 'NAME', about: 'With --all: only runs of this task or workflow' },
});

function exitCodeOf(results: Mended[]): ExitCode {
  const failures = results.filter(({ outcome }) => outcome !== 'done');
  if (failures.length === 0) return EXIT.done;
  return failures.every(({ outcome }) => outcome === 'missing') ? EXIT.noSuchRun : EXIT.notDone;
}

function act(action: Action, given: Given): Promise<ExitCode> {
  const [isAll, isJson] = [given.has('all'), given.has('json')];
  if (isAll && given.operands.length > 0) misuse('give ids or --all, not both.');
  if (!isAll && given.operands.length === 0) misuse(`runs ${action} needs ids, or --all.`);
  if (!isAll && given.has('task')) misuse('--task goes with --all.');
  const timeout = 1000 * (given.integer('timeout', 1, 86_400) ?? TIMEOUT_SECONDS);

  return withRuns(given, async (desk) => {
    const ids = isAll
      ? await allFor(desk, action as 'resume' | 'retry-rollback', given.text('task'))
      : [...new Set(given.operands)];
    const results = new Map<string, Mended>();
    const onEach = (mended: Mended): void => {
      results.set(mended.id, mended);
      const count = isAll || ids.length > 1 ? `[${results.size}/${ids.length}] ` : '';
      (isJson || mended.outcome !== 'done' ? tell : print)(`${count}${mended.id}: ${mended.message}`);
    };
    await mend(desk, action, ids, { timeout, force: given.has('force'), onEach });

    const all = ids.map((id) => results.get(id)!);
    const done = all.filter(({ outcome }) => outcome === 'done').length;
    if (isJson) printJson(all);
    else if (all.length === 0) print(action === 'resume' ? 'No run is set aside.' : 'No run has anything outstanding.');
    else if (isAll || all.length > 1)
      print(`${done} of ${all.length} ${action === 'retry-rollback' ? 'settled' : 'done'}.`);
    return exitCodeOf(all);
  });
}

const commandTo = (action: Action, about: string, options: Record<string, Option> = {}): Command => ({
  name: `runs ${action}`,
  operands: options.all ? 'ID... | --all' : 'ID...',
  takes: [options.all ? 0 : 1, Infinity],
  about,
  options: { ...options, ...APP, ...JSON_OUTPUT },
  run: (given) => act(action, given),
});

export const retryRollback = commandTo('retry-rollback', 'Have a worker repeat the undos that are outstanding', {
  ...forAll('Every run that has something outstanding'),
  timeout: { value: 'SECONDS', about: `How long to wait for each run. Default: ${TIMEOUT_SECONDS}` },
});

export const resume = commandTo('resume', 'Queue runs that were set aside', forAll('Every run that is set aside'));

export const cancel = commandTo('cancel', 'Ask runs to stop and undo themselves');

export const remove = commandTo('delete', 'Remove runs that have ended, for good', {
  force: { about: 'Even if something is outstanding, which can then never be undone' },
});
