export const EXIT = { done: 0, notDone: 1, usage: 2, noSuchRun: 3, unreadable: 4 } as const;

export type ExitCode = (typeof EXIT)[keyof typeof EXIT];

/** Ends the command with a message and no stack. */
export class Refusal extends Error {
  constructor(
    readonly exitCode: ExitCode,
    message: string,
  ) {
    super(message);
  }
}

export function noSuchRun(id: string): never {
  throw new Refusal(EXIT.noSuchRun, `There is no run with the id ${JSON.stringify(id)}.`);
}

export function misuse(message: string): never {
  throw new Refusal(EXIT.usage, message);
}

/** The app has no tables, and so no runs. `isAlone` if no other has either. */
export class Unused extends Refusal {
  constructor(
    message: string,
    readonly isAlone: boolean,
  ) {
    super(EXIT.unreadable, message);
  }
}
