/** What a worker or a connection reaches its runs through. */
import type { AnyTask } from '../types/task.js';
import type { Catalogue } from './catalogue.js';
import type { Endings } from './engine/store/endings.js';
import type { Store } from './engine/store/store.js';
import { DEFAULT_MAX_BYTES } from './stored/size.js';

/** What a worker adds. */
export interface Local {
  readonly tasks: readonly AnyTask[];
  readonly catalogue: Catalogue;
  readonly maxRecordBytes: number;
  /** Has the worker look at once at what has come for a run, if it is driving that. */
  nudge(id: string): void;
}

export interface Access {
  readonly store: Store;
  readonly endings: Endings;
  /** What its runs are started for. */
  readonly version: string | undefined;
  readonly local?: Local | undefined;
  /** For a connection: the `maxRecordBytes` of the last worker to start, if one has. */
  readonly askLimit?: (() => Promise<number | undefined>) | undefined;
}

/** A record becomes one string, and a third longer when it is encrypted. V8's strings end at 512 MB. */
export const MOST_BYTES = 256 * 1024 * 1024;

export const limitOf = async ({ local, askLimit }: Access): Promise<number> =>
  local?.maxRecordBytes ?? (await askLimit?.()) ?? DEFAULT_MAX_BYTES;
