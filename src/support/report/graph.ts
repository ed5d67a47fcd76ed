/**
 * Copies a graph of objects into a tree, in time and space that are linear in the graph. Each object is read once,
 * and stands in full where it is nearest to the root. Elsewhere it is repeated only where that is cheap.
 */
import { put, type Values } from '../objects.js';

export const MAX_VALUES = 1_000_000;
const MAX_DEPTH = 64;
const MAX_CHARACTERS = 32_000_000;

/** Weights are roughly characters of JSON. What weighs no more than `SMALL` is always repeated. */
const VALUE_WEIGHT = 16;
const SMALL = 1_000;
const REPEATS = { free: 32_000, perWeight: 4 };

/** A `toJSON` may give an object that has one too, but not for ever. */
const MAX_STAND_INS = 4;

/** An object as a list of parts. */
export interface Branch {
  /** Absent for a list. */
  readonly keys?: readonly string[];
  readonly length: number;
  at(index: number): unknown;
  /** Whether it holds data of other libraries, which a style treats with more care, at any depth. */
  readonly guards?: boolean;
  finish?(copy: Values | unknown[]): unknown;
  /** What is left of it beyond the deepest level. */
  remains?(): string;
}

export type Opened = Branch | { readonly leaf: unknown } | { readonly standIn: unknown };

/** What the copy makes of each kind of value. */
export interface Style {
  open(value: object, isGuarded: boolean, mayStandIn: boolean): Opened;
  scalar(value: unknown, isGuarded: boolean, key: string | undefined): unknown;
  hides(key: string, isGuarded: boolean): boolean;
}

class Node {
  /** The parts that have been read: nodes and leaves. */
  readonly parts: unknown[] = [];
  readonly depth: number;
  readonly isGuarded: boolean;
  isOpen = false;
  isRepeatable = true;

  constructor(
    readonly branch: Branch,
    readonly parent?: Node,
    readonly index = 0,
  ) {
    this.depth = parent ? parent.depth + 1 : 0;
    this.isGuarded = Boolean(branch.guards || parent?.isGuarded);
  }

  get path(): string {
    const { parent, index, depth } = this;
    if (!parent || depth === 1) return '';
    const path = `${parent.path}${depth > 2 ? '.' : ''}${parent.branch.keys?.[index] ?? index}`;
    return path.length > 80 ? `…${path.slice(-79)}` : path;
  }
}

const sizeOf = (leaf: unknown): number =>
  typeof leaf === 'string' ? leaf.length : ArrayBuffer.isView(leaf) ? leaf.byteLength : 0;

const TOO_COSTLY = Symbol('too costly');

class Copier {
  readonly #style: Style;
  readonly #known = new Map<object, unknown>();
  readonly #nodes: Node[] = [];
  readonly #largeLeaves = new Set<unknown>();
  #values: number;
  #characters = MAX_CHARACTERS;
  /** The weight that large repeats may still add. */
  #allowance = REPEATS.free;
  /** The weight that is left for the repeat in hand, if there is one. */
  #room: number | undefined;

  constructor(style: Style, values: number) {
    this.#style = style;
    this.#values = values;
  }

  copy(root: unknown): unknown {
    const top = new Node({ length: 1, at: () => root });
    this.#nodes.push(top);
    this.#survey();
    return this.#copyPart(top, 0, 1);
  }

  #resolve(value: unknown, parent: Node, index: number, standIns = 0): unknown {
    const { isGuarded, branch } = parent;
    if (typeof value !== 'object' || value === null) return this.#style.scalar(value, isGuarded, branch.keys?.[index]);
    if (this.#known.has(value)) return this.#known.get(value);
    const opened = this.#style.open(value, isGuarded, standIns < MAX_STAND_INS);
    let part: unknown;
    if ('leaf' in opened) part = opened.leaf;
    else if ('standIn' in opened) part = this.#resolve(opened.standIn, parent, index, standIns + 1);
    else this.#nodes.push((part = new Node(opened, parent, index)) as Node);
    this.#known.set(value, part);
    return part;
  }

  /** Parts are asked for in order. */
  #partOf(node: Node, index: number): unknown {
    const { parts, branch, isGuarded } = node;
    if (index < parts.length) return parts[index];
    try {
      const isHidden = branch.keys && this.#style.hides(branch.keys[index]!, isGuarded);
      return (parts[index] = isHidden ? '[FILTERED]' : this.#resolve(branch.at(index), node, index));
    } catch {
      return (parts[index] = '[Unreadable]');
    }
  }

  /** Reads level by level, which gives each object its place, and weighs what there is. */
  #survey(): void {
    const large = new Set<unknown>();
    let left = this.#values;
    for (const node of this.#nodes) {
      if (node.depth > MAX_DEPTH) return;
      for (let index = 0; index < node.branch.length; index++) {
        if (left-- <= 0) return;
        const part = this.#partOf(node, index);
        const size = large.has(part) ? 0 : sizeOf(part);
        if (size > SMALL) large.add(part);
        this.#allowance += REPEATS.perWeight * (VALUE_WEIGHT + size);
      }
    }
  }

  #copyLeaf(leaf: unknown): unknown {
    const size = sizeOf(leaf);
    if (size > SMALL && this.#room === undefined) {
      if (!this.#largeLeaves.has(leaf)) this.#largeLeaves.add(leaf);
      else if (size > this.#allowance) return '[Repeated]';
      else this.#allowance -= size;
    }
    const left = this.#characters;
    this.#characters -= size;
    if (size <= Math.max(left, 0)) return leaf;
    return typeof leaf === 'string' && left > 0 ? `${leaf.slice(0, left)}[More]` : '[More]';
  }

  #copyPart(parent: Node, index: number, depth: number): unknown {
    const part = this.#partOf(parent, index);
    const keySize = parent.branch.keys?.[index]!.length ?? 0;
    this.#values -= 1;
    this.#characters -= keySize;
    if (this.#room !== undefined && (this.#room -= VALUE_WEIGHT + keySize + sizeOf(part)) < 0) return TOO_COSTLY;
    if (!(part instanceof Node)) return this.#copyLeaf(part);
    if (this.#room !== undefined) return part.isOpen || depth > MAX_DEPTH ? TOO_COSTLY : this.#copyNode(part, depth);
    if (part.isOpen) return '[Circular]';
    if (part.depth > MAX_DEPTH) return this.#copyLeaf(part.branch.remains?.() ?? '[Too deep]');
    return part.parent === parent && part.index === index ? this.#copyNode(part, depth) : this.#repeat(part, depth);
  }

  #copyNode(node: Node, depth: number): unknown {
    const { branch } = node;
    const copy: Values | unknown[] = branch.keys ? {} : [];
    node.isOpen = true;
    let part: unknown;
    for (let index = 0; index < branch.length; index++) {
      const isCut = this.#values <= 0 || this.#characters <= 0;
      part = isCut ? '[More]' : this.#copyPart(node, index, depth + 1);
      if (Array.isArray(copy)) copy.push(part);
      else put(copy, isCut ? '…' : branch.keys![index]!, part);
      if (isCut || part === TOO_COSTLY) break;
    }
    node.isOpen = false;
    return part === TOO_COSTLY ? part : branch.finish ? branch.finish(copy) : copy;
  }

  /** All of it or none. What holds a cycle is never repeated. */
  #repeat(node: Node, depth: number): unknown {
    if (node.isRepeatable && depth <= MAX_DEPTH) {
      const [values, characters, room] = [this.#values, this.#characters, Math.max(SMALL, this.#allowance)];
      this.#room = room;
      const copy = this.#copyNode(node, depth);
      this.#allowance -= room - this.#room;
      this.#room = undefined;
      if (copy !== TOO_COSTLY) return copy;
      [this.#values, this.#characters, node.isRepeatable] = [values, characters, false];
    }
    return `[Same as ${node.path}]`;
  }
}

/** It never throws. Past `values` values, the rest is cut off. */
export const copyGraph = (root: unknown, style: Style, values = MAX_VALUES): unknown =>
  new Copier(style, Math.min(values, MAX_VALUES)).copy(root);
