/** All that the command writes goes through here, so that no stored text can drive the terminal or forge a line. */
import { oneLine } from '../support/report/escape.js';

/** What to type to run the command again. Under npx it is not on the path. */
export const PROGRAM = process.env.npm_command === 'exec' ? 'npx taskchart' : 'taskchart';

const write = (stream: NodeJS.WriteStream, lines: readonly string[]): void =>
  void stream.write(lines.map((line) => `${oneLine(line)}\n`).join(''));

/** The answer, on standard output. */
export const printAll = (lines: readonly string[]): void => write(process.stdout, lines);

export const print = (...lines: string[]): void => printAll(lines);

/** Progress, hints and errors, on standard error. */
export const tell = (...lines: string[]): void => write(process.stderr, lines);

export const printJson = (value: unknown): void => printAll(JSON.stringify(value, null, 2).split('\n'));
