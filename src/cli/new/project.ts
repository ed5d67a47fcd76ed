/** The user's source folder. */
import { existsSync, lstatSync, mkdirSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, isAbsolute, join, relative, sep } from 'node:path';
import { EXIT, Refusal } from '../exit.js';
import type { Export, Files } from './templates.js';

const BASE = /^export const ([\p{L}\p{N}_$]+)[^=\n]*=\s*(?:defineBase|[\p{L}\p{N}_$]+\s*\.extend)\s*[(<]/mu;

function refuse(problem: string): never {
  throw new Refusal(EXIT.notDone, `${problem} Nothing was written.`);
}

export class Project {
  constructor(private readonly folder: string) {}

  has(module: string): boolean {
    return existsSync(join(this.folder, `${module}.ts`));
  }

  /** The first base that a module exports, if the module is there. */
  baseIn(module: string): Export | undefined {
    if (!this.has(module)) return undefined;
    const path = join(this.folder, `${module}.ts`);
    const name = BASE.exec(readFileSync(path, 'utf8'))?.[1];
    return name ? { name, module } : refuse(`${path} has no "export const" made by defineBase or extend.`);
  }

  /** Writes all the files or none, and gives their paths. */
  write(files: Files): string[] {
    const paths = files.map(([path]) => join(this.folder, path));
    for (const path of paths) this.#check(path);
    const made: string[] = [];
    try {
      for (const [index, path] of paths.entries()) {
        mkdirSync(dirname(path), { recursive: true });
        writeFileSync(path, files[index]![1], { flag: 'wx' });
        made.push(path);
      }
    } catch (error) {
      for (const path of made) rmSync(path);
      refuse(`${(error as Error).message}.`);
    }
    return paths;
  }

  #check(path: string): void {
    if (!existsSync(this.folder)) return;
    let nearest = dirname(path);
    while (!existsSync(nearest)) nearest = dirname(nearest);
    const way = relative(realpathSync(this.folder), realpathSync(nearest));
    if (way.split(sep)[0] === '..' || isAbsolute(way)) refuse(`${nearest} is a link that leads out of ${this.folder}.`);
    if (!lstatSync(realpathSync(nearest)).isDirectory()) refuse(`${nearest} is not a folder.`);
    if (lstatSync(path, { throwIfNoEntry: false })) refuse(`${path} already exists.`);
  }
}
