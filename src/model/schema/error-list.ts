import type { ValidationErrors } from '../../types/result.js';
import type { Errors } from '../../types/run.js';

export class ErrorList implements Errors {
  readonly #problems = new Map<string, string[]>();

  add(key: string, message: string): void {
    const messages = this.#problems.get(String(key)) ?? [];
    if (!messages.includes(String(message))) this.#problems.set(String(key), [...messages, String(message)]);
  }

  has(key: string): boolean {
    return this.#problems.has(key);
  }

  clear(key?: string): void {
    if (key === undefined) this.#problems.clear();
    else this.#problems.delete(key);
  }

  get size(): number {
    return this.#problems.size;
  }

  get messages(): Record<string, string[]> {
    return Object.fromEntries(this.#problems);
  }

  get fullMessage(): string {
    return [...this.#problems].flatMap(([key, messages]) => messages.map((text) => `${key} ${text}`.trim())).join('. ');
  }

  /** Goes back to an earlier `messages`. */
  reset(messages: Record<string, string[]> = {}): void {
    this.clear();
    for (const [key, list] of Object.entries(messages)) this.#problems.set(key, list);
  }

  toJSON(): ValidationErrors {
    return { fullMessage: this.fullMessage, messages: this.messages };
  }
}
