/** What a command is, and how its words are read. */
import { parseArgs } from 'node:util';
import { unknownName } from '../support/text.js';
import { misuse, type ExitCode } from './exit.js';

export interface Option {
  /** What its value is called. An option without one is a switch. */
  value?: string;
  about: string;
}

export interface Command {
  /** The words that choose it. */
  name: string;
  /** What follows them, as the help shows it. */
  operands?: string;
  /** The least and the most operands. Default: none. */
  takes?: [number, number];
  about: string;
  options: Record<string, Option>;
  run(given: Given): Promise<ExitCode>;
}

export class Given {
  readonly operands: string[] = [];
  readonly #values = new Map<string, string>();

  constructor(command: Command, args: string[]) {
    const { options } = command;
    const types = Object.entries(options).map(([name, { value }]) => [name, { type: value ? 'string' : 'boolean' }]);
    // Not strict, so that a mistake gets our own message, with the nearest name.
    const { tokens } = parseArgs({ args, options: Object.fromEntries(types), strict: false, tokens: true });
    for (const token of tokens) {
      if (token.kind === 'positional') this.operands.push(token.value);
      if (token.kind !== 'option') continue;
      const { name, rawName, value, inlineValue } = token;
      if (!Object.hasOwn(options, name) || rawName !== `--${name}`) {
        const known = Object.keys(options).map((each) => `--${each}`);
        const hint = command.operands?.includes('ID') ? ' An id that starts with "-" goes after "--".' : '';
        misuse(unknownName('option', rawName.startsWith('--') ? rawName : args[token.index], known) + hint);
      }
      const wanted = options[name]!.value;
      if (!wanted && value !== undefined) misuse(`${rawName} takes no value.`);
      if (wanted && (!value || (!inlineValue && value.startsWith('--')))) misuse(`${rawName} needs its ${wanted}.`);
      if (this.has(name)) misuse(`${rawName} is given twice.`);
      this.#values.set(name, value ?? '');
    }
    const [least, most] = command.takes ?? [0, 0];
    if (this.operands.length < least) misuse(`${command.name} needs ${command.operands}.`);
    if (this.operands.length > most) misuse(`${command.name} did not expect ${JSON.stringify(this.operands[most])}.`);
  }

  has(name: string): boolean {
    return this.#values.has(name);
  }

  text(name: string): string | undefined {
    return this.#values.get(name);
  }

  oneOf<Choice extends string>(name: string, choices: readonly Choice[]): Choice | undefined {
    const text = this.text(name) as Choice | undefined;
    return text === undefined || choices.includes(text) ? text : misuse(unknownName(name, text, choices));
  }

  integer(name: string, least: number, most: number): number | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    return misuse(`--${name} must be a whole number from ${least} to ${most}, not ${JSON.stringify(text)}.`);
  }
}
