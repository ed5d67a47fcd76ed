/** How much room values take in a record. */
import { isObject } from '../../support/objects.js';
import type { Encoded } from './format.js';

const MB = 1024 * 1024;

export const DEFAULT_MAX_BYTES = 64 * MB;

const LONG = 4096;

/** So many values are still counted past the limit, to name the size. Shared objects can make a walk all but endless. */
const PATIENCE = 2_000_000;

/** What JSON writes as two characters, and as six. */
// eslint-disable-next-line no-control-regex
const [ESCAPED, UNPRINTABLE] = [/["\\\b\t\n\f\r]/g, /[\0-\x07\v\x0e-\x1f]/g];

export function showBytes(bytes: number): string {
  const [size, unit] = bytes >= MB ? [bytes / MB, 'MB'] : [bytes / 1024, 'KB'];
  return bytes < 1024 ? `${bytes} bytes` : `${Number(size.toFixed(1))} ${unit} (${bytes} bytes)`;
}

function countOf(pattern: RegExp, text: string): number {
  let count = 0;
  while (pattern.test(text)) count += 1;
  return count;
}

/** Counts one value's bytes as JSON, closely enough for a limit, on top of those that its record has already. */
export class Budget {
  #own = 0;
  #pastLimit = 0;
  /** Long texts are taken at one byte a character until the difference could matter. */
  #unmeasured: string[] = [];
  #doubt = 0;

  /** With `counted`, the last long texts that it met, a long text that comes again takes no more room. */
  constructor(
    private readonly limit: number,
    private counted?: readonly string[],
    private readonly used = 0,
  ) {}

  /** For the record's next value. */
  next(): Budget {
    return new Budget(this.limit, this.counted, this.used + this.#own);
  }

  get isSpent(): boolean {
    return this.used + this.#own > this.limit;
  }

  /** Whether the value would not fit in a record of its own either. */
  get isTooLarge(): boolean {
    return this.#own > this.limit;
  }

  get hasGivenUp(): boolean {
    return this.#pastLimit > PATIENCE;
  }

  get complaint(): string {
    const size = `${this.hasGivenUp ? 'more than ' : ''}${showBytes(this.#own)}`;
    const others = this.isTooLarge ? '' : ` beside ${showBytes(this.used)} of other values`;
    return `it takes ${size}${others}, and maxRecordBytes is ${showBytes(this.limit)}`;
  }

  count(value: unknown): void {
    if (this.limit === Infinity) return;
    if (this.isSpent) this.#pastLimit += 1;
    if (typeof value === 'string') this.#text(value);
    else this.#own += typeof value === 'number' ? String(value).length + 1 : 3;
  }

  /** Whether so many more bytes would fit. If not, they are counted. */
  admits(bytes: number): boolean {
    if (this.used + this.#own + bytes <= this.limit) return true;
    this.#own += bytes;
    return false;
  }

  #text(text: string): void {
    if (this.counted && text.length >= LONG) {
      if (this.counted.includes(text)) return;
      this.counted = [text, ...this.counted.slice(0, 15)];
    }
    this.#own += text.length + 3;
    if (this.isSpent) return;
    this.#unmeasured.push(text);
    this.#doubt += text.length * 5;
    if (this.used + this.#own + this.#doubt <= this.limit) return;
    for (const each of this.#unmeasured) {
      this.#own += Buffer.byteLength(each) - each.length + countOf(ESCAPED, each) + 5 * countOf(UNPRINTABLE, each);
    }
    [this.#unmeasured, this.#doubt] = [[], 0];
  }
}

function exceeds(encoded: Encoded, limit: number): boolean {
  let size = 0;
  for (const stack = [encoded]; stack.length > 0 && size <= limit;) {
    const value = stack.pop();
    size += typeof value === 'string' ? value.length + 3 : 8;
    if (isObject(value)) for (const member of Object.values(value)) stack.push(member as Encoded);
  }
  return size > limit;
}

export const shorten = (text: string, length: number): string =>
  text.length > length ? `${text.slice(0, length)}… (${text.length - length} more characters were not stored)` : text;

function cut(encoded: Encoded, length: number): Encoded {
  if (typeof encoded === 'string') return shorten(encoded, length);
  if (Array.isArray(encoded)) return encoded.slice(0, length / 16).map((item) => cut(item, length));
  if (!isObject(encoded)) return encoded;
  const fields = Object.entries(encoded).slice(0, length / 16);
  return Object.fromEntries(fields.map(([key, value]) => [key, cut(value, length)]));
}

/** A report is never refused, so one that is too large loses the ends of its long texts and lists. */
export function bounded(report: Encoded, limit: number): Encoded {
  for (let length = 16_384; length >= 256 && exceeds(report, limit); length /= 8) report = cut(report, length);
  return exceeds(report, Math.max(limit, MB)) ? '[Too large to store]' : report;
}
