import type { AnyTask, ResultFrom } from 'taskchart';

export const work = (): void => undefined;

/** The context of a success. */
export declare function after<Of extends AnyTask>(task: Of): Extract<ResultFrom<Of>, { status: 'success' }>['context'];
