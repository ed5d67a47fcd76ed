import type { Command } from './command.js';
import { EXIT } from './exit.js';
import { table } from './table.js';

const section = (title: string, rows: string[][]): string[] => ['', title, ...table(rows).map((line) => `  ${line}`)];

const usageOf = ({ name, operands }: Command): string => (operands ? `${name} ${operands}` : name);

const ENVIRONMENT = section('Environment:', [
  ['DATABASE_URL', 'The Postgres that the workers use'],
  ['TASKCHART_ENCRYPTION_KEYS', "The workers' encryptionKeys, in base64, separated by commas"],
]);

const EXIT_CODES = section('Exit codes:', [
  [`${EXIT.done}`, 'Done'],
  [`${EXIT.notDone}`, 'Not all done: a run is still outstanding, or an action or a file was refused'],
  [`${EXIT.usage}`, 'The command line or the environment is wrong'],
  [`${EXIT.noSuchRun}`, 'There is no run with that id'],
  [`${EXIT.unreadable}`, 'The database cannot be reached or read'],
]);

export const overviewOf = (commands: Command[]): string[] => [
  'Usage: taskchart COMMAND [options]',
  ...section(
    'Commands:',
    commands.map((command) => [usageOf(command), command.about]),
  ),
  ...(commands.some(({ options }) => options.app) ? ENVIRONMENT : []),
  ...EXIT_CODES,
  '',
  'taskchart COMMAND --help gives its options, and taskchart --version the release.',
];

export const helpFor = (command: Command): string[] => [
  `Usage: taskchart ${usageOf(command)} [options]`,
  '',
  `${command.about}.`,
  ...section(
    'Options:',
    Object.entries(command.options).map(([name, { value, about }]) => [`--${name} ${value ?? ''}`, about]),
  ),
  ...(command.options.app ? ENVIRONMENT : []),
  ...EXIT_CODES,
];
