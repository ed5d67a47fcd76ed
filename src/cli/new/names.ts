/** From `billing/ChargeCard` to folders, a file and identifiers. What passes here is safe in a path and in code. */
import { Script } from 'node:vm';
import { misuse } from '../exit.js';

export interface Target {
  /** The folders below the source folder. */
  domain: string[];
  name: string;
  /** Its path below the source folder, without an extension. */
  module: string;
}

/** What the generated files import or declare themselves. */
const TAKEN = ['app', 'z', 'test', 'expect', 'result', 'checkRollbacks', 'exports', 'require', 'undefined'];

export function domainOf(folders: string[]): string[] {
  const bad = folders.find((folder) => !/^[\p{L}\p{N}][\p{L}\p{N}_-]*$/u.test(folder));
  if (bad === undefined) return folders;
  return misuse(
    `${JSON.stringify(bad)} cannot be a domain. Use letters, digits, "-" and "_", as in billing/ChargeCard.`,
  );
}

export function targetOf(path: string): Target {
  const folders = path.split('/');
  const name = folders.pop()!;
  const domain = domainOf(folders);
  if (!/^\p{Lu}[\p{L}\p{Nd}]*$/u.test(name) || ['Object', 'Promise', 'Base', 'Bases'].includes(name)) {
    misuse(
      `${JSON.stringify(name)} cannot be a name. Write a verb and a noun with capitals, as in billing/ChargeCard.`,
    );
  }
  const file = name.replace(/(?<=[\p{Ll}\p{Nd}])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll})/gu, '-').toLowerCase();
  return { domain, name, module: [...domain, file].join('/') };
}

function isFree(name: string): boolean {
  try {
    // Compiled and never run: the engine knows its own reserved words.
    new Script(`'use strict'; async () => { let ${name}; };`);
    return !TAKEN.includes(name);
  } catch {
    return false;
  }
}

/** The constant for a domain's base: `gift-cards` has `giftCards`, and `import` has `importBase`. */
export function baseNameOf(folder: string): string {
  const name = folder.replace(/[-_]+(.?)/gu, (_, letter: string) => letter.toUpperCase());
  return [name, `${name}Base`].find(isFree) ?? 'domainBase';
}
