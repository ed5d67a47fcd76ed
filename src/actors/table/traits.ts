/**
 * Most guards only ask whether a definition has some hook, which it always does or never does. Each such question gets a
 * bit, and is asked once for a definition.
 */
import type { AnyStateMachine } from 'xstate';
import { partsOf } from '../internals.js';
import { named, type Meanings, type Named } from './names.js';
import { nodesOf, transitionsOf } from './nodes.js';

/** Further questions are asked every time, like any other guard. */
const BITS = 30;

export class Traits<Subject> {
  readonly #questions: Named[] = [];
  readonly #answers = new WeakMap<object, number>();
  readonly #meanings: Meanings<Subject>;

  constructor(machine: AnyStateMachine, meanings: Meanings<Subject>) {
    this.#meanings = meanings;
    const transitions = nodesOf(machine.root).flatMap(transitionsOf);
    for (const guard of new Set(transitions.map((transition) => transition.guard))) {
      for (const use of partsOf(guard).map(named)) {
        const isNew = meanings.traits.includes(use.type) && this.bitOf(use) === 0;
        if (isNew && this.#questions.length < BITS) this.#questions.push(use);
      }
    }
  }

  /** Zero for a guard that is no trait. */
  bitOf({ type, params }: Named): number {
    const place = this.#questions.findIndex((question) => question.type === type && question.params === params);
    return place < 0 ? 0 : 1 << place;
  }

  /** The bits of the guards that pass. */
  of(subject: Subject): number {
    const definition = this.#meanings.definitionOf(subject);
    return this.#answers.get(definition) ?? this.#ask(subject, definition);
  }

  #ask(subject: Subject, definition: object): number {
    let bits = 0;
    for (const [place, { type, params }] of this.#questions.entries()) {
      if (this.#meanings.guards[type]!(subject, '', params)) bits |= 1 << place;
    }
    this.#answers.set(definition, bits);
    return bits;
  }
}
