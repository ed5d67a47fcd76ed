/** The tree of a stored run, put together from notes, entries and results. */
import { put, type Values } from '../../support/objects.js';
import type { StepReport } from '../../types/operations.js';
import type { Note, StoredResults, StoredStart, StoredVerdict } from './format.js';
import type { HeapReader } from './heap/reader.js';
import { decodeReport } from './reports.js';
import { digest } from './shape.js';

/** Gives a filtered copy of what `read` gives, or nothing where values are not to be shown. */
export type Show = (read: () => unknown) => unknown;

type Fields = Partial<Omit<StepReport, 'steps'>>;

export class StepTree {
  readonly #nodes = new Map<string, { parent: string | undefined; fields: Fields }>();
  readonly #ids = new Map<string, string>();

  constructor(private readonly start: StoredStart) {
    this.update('', { name: start.task });
  }

  #idOf(key: string): string {
    // A task that a function executed has its id for a key.
    if (key !== '' && !key.startsWith('/')) return key;
    if (!this.#ids.has(key)) this.#ids.set(key, digest([this.start.chainId, key]));
    return this.#ids.get(key)!;
  }

  #set(id: string, parent: string | undefined, fields: Fields): void {
    if (!this.#nodes.has(id)) this.#nodes.set(id, { parent, fields: { id } });
    Object.assign(this.#nodes.get(id)!.fields, fields);
  }

  update(key: string, fields: Fields): void {
    const above = key.startsWith('/') ? key.slice(0, key.lastIndexOf('/')) : undefined;
    // In format 1 a workflow is first heard of through its steps, and takes its place in the order then.
    if (above && !this.#nodes.has(this.#idOf(above))) this.update(above, {});
    this.#set(this.#idOf(key), above === undefined ? undefined : this.#idOf(above), fields);
  }

  addNotes(notes: readonly Note[] | undefined): void {
    for (const { key, ...fields } of notes ?? []) {
      this.update(key, Object.fromEntries(Object.entries(fields).map(([name, value]) => [name, value ?? undefined])));
    }
  }

  fieldsOf({ status, reason, source, origin, failure, metadata }: StoredVerdict, show: Show): Fields {
    const isOwn = status !== 'success' && origin === undefined && Object.keys(metadata ?? {}).length > 0;
    return {
      ...{ status, reason, source: origin === undefined ? source : undefined },
      metadata: isOwn ? show(() => decodeReport(metadata, () => undefined)) : undefined,
      failure: failure && { code: failure.code, data: show(() => decodeReport(failure.data, () => undefined)) },
    };
  }

  addResults({ results, objects, values }: StoredResults, heap: HeapReader, show: Show): void {
    const valuesAt = (place: number): Values => {
      const found: Values = {};
      for (const [key, at] of Object.entries(objects[place]!)) put(found, key, heap.value(values[at]!));
      return found;
    };
    for (const {
      id,
      parent,
      task,
      verdict,
      retries,
      abandoned,
      output,
      rolledBack,
      outstanding,
      isOutstanding,
    } of results) {
      this.#set(id, parent, {
        ...this.fieldsOf(verdict, show),
        ...{ name: task, attempt: retries + 1, abandoned, outstanding: isOutstanding },
        undo: outstanding ? 'failed' : rolledBack ? 'done' : undefined,
        output: show(() => valuesAt(output)),
      });
    }
  }

  /** A step of format 1 that no later record names is left out. */
  get root(): StepReport {
    const steps = new Map<string | undefined, StepReport>();
    for (const [id, { fields }] of this.#nodes) {
      const { name, status = 'running', attempt = 1, ...others } = fields;
      const set = Object.entries(others).filter(([, value]) => value !== undefined && value !== false);
      if (name !== undefined) steps.set(id, { name, status, attempt, ...Object.fromEntries(set), steps: [] });
    }
    for (const [id, { parent }] of this.#nodes) if (steps.has(id)) steps.get(parent)?.steps.push(steps.get(id)!);
    return steps.get(this.#idOf(''))!;
  }
}
