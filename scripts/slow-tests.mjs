// Tells the tests that run in process from those that need a build, a database, a browser or another process.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';

const SLOW_NAME = /^test\/(cli|examples|package)\/|\.slow\.test\.ts$/;
const SLOW_IMPORT = /^(node:child_process|playwright-core|pg|@electric-sql\/.*|@dbos-inc\/.*)$/;
const SLOW_CALL = /\b(startInspector|startWorker)\(/;
const IMPORTS = /(?:^(?:import|export) (?!type )[^;]*?|\bimport\()'([^']+)'/gm;

/** Follows the file's imports through the tests' helpers and the examples, but not into the library. */
function needsMore(file, seen = new Set()) {
  if (seen.has(file) || !/^(test|examples)\b.*\.m?[jt]s$/.test(file) || !existsSync(file)) return false;
  seen.add(file);
  const text = readFileSync(file, 'utf8');
  if (SLOW_CALL.test(text)) return true;
  return [...text.matchAll(IMPORTS)].some(([, name]) => {
    if (!name.startsWith('.')) return SLOW_IMPORT.test(name);
    const path = join(dirname(file), name);
    return needsMore(path, seen) || needsMore(path.replace(/\.js$/, '.ts'), seen);
  });
}

export const slowTests = () =>
  readdirSync('test', { recursive: true })
    .map((name) => `test/${name.replaceAll(sep, '/')}`)
    .filter((file) => file.endsWith('.test.ts') && (SLOW_NAME.test(file) || needsMore(file)));
