/**
 * Equal data is stored once in a run. A large part of a record becomes a numbered chunk, and `"@7"` stands for chunk 7 from
 * then on. A text that itself begins with `@` gets another.
 */
import { createHash } from 'node:crypto';
import { put } from '../../support/objects.js';
import type { Chunk, Encoded, EncodedValues } from './format.js';
import { noteMapKeys } from './secrets.js';

/** Roughly in bytes. */
const SMALLEST = 400;
/** Texts from this length on are remembered for a while, which spares hashing them and finds those that only grew. */
const LONG = 4096;
const REMEMBERED = 32;
/** A longer list is stored in parts of this length, so that copies which differ in a few items share the rest. */
const PART = 64;
const PARTS = '@parts';

function digestOf(chunk: Encoded): string {
  const hash = createHash('sha256');
  // As UTF-8, any half of a surrogate pair would be like any other.
  if (typeof chunk === 'string') hash.update('text').update(chunk, 'utf16le');
  else hash.update(JSON.stringify(chunk));
  return hash.digest('base64');
}

export class Chunks {
  #count = 0;
  readonly #byDigest = new Map<string, string>();
  #recent: { text: string; name: string }[] = [];
  #added: Chunk[] = [];
  /** Of the value that was packed last. */
  #size = 0;
  /** The chunks that have been read, as they were stored and unpacked. */
  #stored: Chunk[] = [];
  #unpacked: Encoded[] = [];

  constructor(private readonly noteKey?: (key: string) => void) {}

  /** The chunks that packing has added since the last call. They must be stored with what was packed. */
  take(): Chunk[] | undefined {
    return this.#added.length > 0 ? this.#added.splice(0) : undefined;
  }

  /** Changes nothing in what it is given, and gives what only `unpack` can read. */
  pack<Value extends object>(record: Value): Value {
    this.#stored.splice(0).forEach((chunk, number) => this.#index(chunk, `@${number}`));
    this.#unpacked = [];
    return this.#members(record as Encoded[]) as Value;
  }

  #index(chunk: Chunk, name: string): void {
    if ('value' in chunk) this.#byDigest.set(digestOf(chunk.value), name);
  }

  #add(chunk: Chunk): string {
    this.#added.push(chunk);
    return `@${this.#count++}`;
  }

  #share(value: Encoded): string {
    const digest = digestOf(value);
    if (!this.#byDigest.has(digest)) this.#byDigest.set(digest, this.#add({ value }));
    this.#size = 8;
    return this.#byDigest.get(digest)!;
  }

  #remember(text: string, name: string): string {
    this.#recent = [{ text, name }, ...this.#recent.filter((each) => each.name !== name).slice(0, REMEMBERED - 1)];
    return name;
  }

  #text(text: string): string {
    this.#size = text.length + 3;
    if (text.length < SMALLEST) return text.startsWith('@') ? `@${text}` : text;
    if (text.length < LONG) return this.#share(text);
    this.#size = 8;
    const same = this.#recent.find((each) => each.text === text);
    if (same) return this.#remember(text, same.name);
    const start = this.#recent.find((each) => each.text === text.slice(0, each.text.length));
    if (!start || start.text.length < text.length / 2) return this.#remember(text, this.#share(text));
    return this.#remember(text, this.#add({ after: start.name, text: text.slice(start.text.length) }));
  }

  #pack(value: Encoded | undefined): Encoded | undefined {
    if (typeof value === 'string') return this.#text(value);
    this.#size = value === undefined ? 0 : 5;
    if (typeof value !== 'object' || value === null) return value;
    const packed = Array.isArray(value) && value.length > PART ? this.#inParts(value) : this.#members(value);
    return this.#size < SMALLEST ? packed : this.#share(packed);
  }

  #inParts(list: Encoded[]): Encoded {
    const parts = Array.from({ length: Math.ceil(list.length / PART) }, (_, at) =>
      list.slice(at * PART, (at + 1) * PART),
    );
    return [PARTS, this.#pack(parts)!];
  }

  #members(value: Encoded[] | EncodedValues): Encoded {
    let [packed, size] = [value as EncodedValues, 2];
    const isList = Array.isArray(value);
    if (!isList && this.noteKey) noteMapKeys(value, this.noteKey);
    for (const key of isList ? value.keys() : Object.keys(value)) {
      const member = (value as EncodedValues)[key];
      const stored = this.#pack(member);
      size += this.#size;
      if (typeof key === 'string' && member !== undefined) size += (this.noteKey?.(key), key.length + 3);
      if (stored === member) continue;
      if (packed === value) packed = (isList ? [...value] : { ...value }) as EncodedValues;
      put(packed, key as string, stored);
    }
    this.#size = size;
    return packed;
  }

  /** Takes in the chunks of a stored record, which must come in the order that they were stored. */
  read(chunks: readonly Chunk[] | undefined): void {
    for (const chunk of chunks ?? []) {
      const whole = 'after' in chunk ? this.unpack(chunk.after) + chunk.text : chunk.value;
      const isText = typeof whole === 'string';
      if (isText && whole.length >= LONG) this.#remember(whole, `@${this.#count}`);
      this.#stored.push(chunk);
      this.#unpacked[this.#count++] = isText ? whole : this.unpack(whole);
    }
  }

  /** Records share what it gives, so none of that may be changed. */
  unpack<Value>(packed: Value): Value {
    if (typeof packed === 'string') {
      if (!packed.startsWith('@')) return packed;
      const value = packed[1] === '@' ? packed.slice(1) : this.#unpacked[Number(packed.slice(1))];
      if (value === undefined) throw new Error(`Its records refer to a chunk that none of them holds (${packed}).`);
      return value as Value;
    }
    if (typeof packed !== 'object' || packed === null) return packed;
    if (Array.isArray(packed)) {
      if (packed[0] === PARTS) return this.unpack(packed[1] as Encoded[][]).flat() as Value;
      return packed.map((item: unknown) => this.unpack(item)) as Value;
    }
    const fields: EncodedValues = {};
    for (const key of Object.keys(packed)) put(fields, key, this.unpack((packed as EncodedValues)[key]));
    if (this.noteKey) Object.keys(fields).forEach(this.noteKey);
    if (this.noteKey) noteMapKeys(fields, this.noteKey);
    return fields as Value;
  }
}
