/** Making the heap's objects again from stored changes. */
import { isObject, own, type Values } from '../../../support/objects.js';
import { decode, decodeValues, type Reviver } from '../codec.js';
import type { Change, Encoded, EncodedValues, Splice } from '../format.js';
import { create, fill, hasKeys, isBinary, kindOf, setPair, slotsOf, split, type Kind } from '../kinds.js';
import { Shadows, type Shadow } from './shadows.js';
import { splice } from './splices.js';

type Made = [at: number, removed: number, added: unknown[]];

/** The objects that a change's `onto` can name. */
export type Holders = Partial<Record<'context' | 'locals', Values>>;

export class HeapReader {
  #byId: Shadow[] = [];

  constructor(private readonly shadows = new Shadows()) {}

  readonly #revive: Reviver = (_type, id) => this.#shadow(id as number).object;

  readonly value = (encoded: Encoded): unknown => decode(encoded, this.#revive);

  values(fields: EncodedValues): Values {
    return decodeValues(fields, this.#revive);
  }

  adopt(input: Values): void {
    for (const value of Object.values(input)) this.shadows.adopt(value, (shadow) => (this.#byId[shadow.id] = shadow));
  }

  /** With `isRepeated`, the function that made the changes has just run again, and its new ones are written over. */
  apply(changes: readonly Change[] | undefined, holders: Holders = {}, isRepeated = false): void {
    for (const change of changes ?? []) {
      this.shadows.nextId = change.id;
      if ('edit' in change) this.#edit(this.#shadow(change.edit), this.#splices(change.splices), isRepeated);
      else this.#make(change.value, change.onto && own(holders[change.onto[0]] ?? {}, change.onto[1]));
    }
  }

  /** Lets go of the objects that nothing else refers to. */
  close(): void {
    this.#byId = [];
  }

  #shadow(id: number): Shadow {
    const shadow = this.#byId[id];
    if (!shadow) throw new Error(`Its records refer to an object that none of them holds (${id}).`);
    return shadow;
  }

  #splices(splices: Splice[]): Made[] {
    return splices.map(([at, removed, added]) => [at, removed, added.map((slot) => this.#make(slot))]);
  }

  #keep(object: object, kind: Kind, slots: unknown[]): object {
    const shadow = this.shadows.add(object, kind, slots);
    return (this.#byId[shadow.id] = shadow).object;
  }

  /** `onto` is an object that the heap does not have yet, and that others may share. It is used if it can be. */
  #make(encoded: Encoded, onto?: unknown): unknown {
    if (!isObject(encoded)) return encoded;
    if (!Array.isArray(encoded) && encoded.$ === 'like') {
      const [id, splices] = encoded.v as [number, Splice[]];
      const { kind, slots: base } = this.#shadow(id);
      const slots = base.slice();
      splice(slots, this.#splices(splices));
      return this.#keep(create(kind, slots), kind, slots);
    }
    const [kind, parts] = split(encoded) ?? [];
    if (!kind) return this.value(encoded);
    const isFree = (): boolean => isObject(onto) && !this.shadows.of(onto) && Object.isExtensible(onto);
    const old = isFree() && !isBinary(kind) && kindOf(onto!) === kind ? slotsOf(kind, onto!) : undefined;
    const slots = parts!.map((part, at) => this.#make(part, old?.[at]));
    if (!old || !isFree()) return this.#keep(create(kind, slots), kind, slots);
    fill(kind, onto!, slots);
    return this.#keep(onto!, kind, slots);
  }

  #edit(shadow: Shadow, changes: Made[], isRepeated: boolean): void {
    const { kind, object, slots } = shadow;
    const { length } = slots;
    splice(slots, changes);
    shadow.children = undefined;
    if ((kind === 'array' || hasKeys(kind)) && !Object.isExtensible(object)) return;
    if (isRepeated) return fill(kind, object, slots);
    if (kind === 'array') return fill(kind, object, slots, Math.min(changes[0]![0], (object as unknown[]).length));
    const hasPairs = kind === 'map' || hasKeys(kind);
    const keepsKeys = ([at, removed, added]: Made): boolean =>
      at === length || (hasPairs && at % 2 === 1 && removed === 1 && added.length === 1);
    if (!changes.every(keepsKeys)) return fill(kind, object, slots);
    for (const [at] of changes) {
      if (at === length) fill(kind, object, slots, at);
      else setPair(kind, object, slots, at - 1);
    }
  }
}
