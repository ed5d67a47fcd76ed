import type { Values } from '../../../support/objects.js';
import type { AsyncScope } from '../../../support/platform/types.js';
import type { StepReport } from '../../../types/operations.js';
import type { Outline } from '../../../types/outline.js';
import type { Status } from '../../../types/result.js';
import type { AnyTask } from '../../../types/task.js';
import type { Catalogue } from '../../catalogue.js';
import { Drive } from '../../replay/drive.js';
import type { DriveOptions, Ended, Engine, Parked } from '../../replay/engine.js';
import { encodeValues } from '../../stored/codec.js';
import { read, type EncodedValues, type StoredEnd, type StoredStart } from '../../stored/format.js';

export interface Driving {
  run(engine: Engine): Promise<Ended | Parked>;
  cancel(): void;
  wake(): void;
  drain?(): void;
  abandon(): void;
}

export function summaryOfEnd(text: unknown): { status: Status; reason: string | undefined; outstanding: number } {
  const { status, reason } = read<StoredEnd>(text).results[0]!.verdict;
  return { status, reason, outstanding: 0 };
}

export function driveOf(
  task: AnyTask,
  start: StoredStart,
  catalogue: Catalogue,
  scope: AsyncScope,
  _options: DriveOptions,
): Driving {
  const drive = new Drive(task, start, catalogue, scope);
  return {
    async run(engine) {
      const end = await drive.run(engine);
      return { end, ...summaryOfEnd(end), served: { rollbackRequests: Number(2 ** 30), strays: 0 } };
    },
    cancel: () => drive.cancel(),
    wake: () => undefined,
    abandon: () => drive.abandon(),
  };
}

export function encodeInput(input: Values, subject: string, _maxBytes?: number): EncodedValues {
  const problems: string[] = [];
  const encoded = encodeValues(input, 'input', problems);
  if (problems.length > 0) throw new TypeError(`${subject}: ${problems.join('. ')}.`);
  return encoded;
}

export const writeAnswer = (answer: Values, subject: string, maxBytes?: number): string =>
  JSON.stringify({ answer: encodeInput(answer, subject, maxBytes) });

export const reportOf = (
  start: StoredStart,
  _batches: string[],
  end: string | undefined,
): Promise<{ root: StepReport; outline?: Outline | undefined }> =>
  Promise.resolve({
    root: { name: start.task, status: end ? summaryOfEnd(end).status : 'running', attempt: 1, steps: [] },
  });

export const DEFAULT_MAX_BYTES = 64 * 1024 * 1024;
