import { createRequire } from 'node:module';
import { unknownName } from '../support/text.js';
import { Given, type Command } from './command.js';
import { dashboard } from './dashboard.js';
import { EXIT, misuse, Refusal, type ExitCode } from './exit.js';
import { helpFor, overviewOf } from './help.js';
import { newBase, newTask, newWorkflow } from './new/commands.js';
import { list } from './runs/list.js';
import { cancel, remove, resume, retryRollback } from './runs/mend.js';
import { show } from './runs/show.js';
import { print, PROGRAM, tell } from './terminal.js';

const COMMANDS = [list, show, retryRollback, resume, cancel, remove, dashboard, newBase, newTask, newWorkflow];

/** The commands that the leading words still allow, and how many words that took. */
function narrow(args: string[]): { commands: Command[]; depth: number; isWhole: boolean } {
  let commands = COMMANDS;
  for (let depth = 0; ; depth++) {
    const choices = commands.map(({ name }) => name.split(' ')[depth]);
    const word = args[depth];
    if (choices[0] === undefined) return { commands, depth, isWhole: true };
    if (word === undefined || word.startsWith('-')) return { commands, depth, isWhole: false };
    if (!choices.includes(word)) misuse(unknownName('command', word, [...new Set(choices as string[])]));
    commands = commands.filter((_, index) => choices[index] === word);
  }
}

/** `taskchart --app shop runs list` means `taskchart runs list --app shop`. */
function withCommandFirst(args: string[]): string[] {
  const start = args.findIndex((word, index) => !word.startsWith('-') && args[index - 1] !== '--app');
  if (start <= 0 || args.slice(0, start).includes('--')) return args;
  const end = start + narrow(args.slice(start)).depth;
  return [...args.slice(start, end), ...args.slice(0, start), ...args.slice(end)];
}

export async function main(words: string[]): Promise<ExitCode> {
  let subject = PROGRAM;
  try {
    const args = withCommandFirst(words);
    if (args.length === 1 && args[0] === '--version') {
      print((createRequire(import.meta.url)('taskchart/package.json') as { version: string }).version);
      return EXIT.done;
    }
    const { commands, depth, isWhole } = narrow(args);
    const options = args.includes('--') ? args.slice(0, args.indexOf('--')) : args;
    const wantsHelp = options.includes('--help') || options.includes('-h');
    if (wantsHelp || !isWhole) {
      (wantsHelp ? print : tell)(...(isWhole ? helpFor(commands[0]!) : overviewOf(commands)));
      return wantsHelp ? EXIT.done : EXIT.usage;
    }
    const command = commands[0]!;
    subject += ` ${command.name}`;
    return await command.run(new Given(command, args.slice(depth)));
  } catch (error) {
    const code = error instanceof Refusal ? error.exitCode : EXIT.notDone;
    tell(`taskchart: ${error instanceof Error ? error.message : String(error)}`);
    if (code === EXIT.usage) tell(`See: ${subject} --help`);
    return code;
  }
}
