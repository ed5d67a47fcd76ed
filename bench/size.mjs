/** The core as a browser would get it: minified and gzipped, without xstate and zod. */
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { atMost, figure, printTable, printTargets } from './report.mjs';

async function kilobytes(names) {
  const { outputFiles } = await build({
    stdin: {
      contents: `export ${names} from '../dist/index.js';`,
      resolveDir: fileURLToPath(new URL('.', import.meta.url)),
    },
    bundle: true,
    minify: true,
    format: 'esm',
    external: ['xstate', 'zod'],
    write: false,
    logLevel: 'error',
    tsconfigRaw: {},
  });
  return gzipSync(outputFiles[0].contents, { level: 9 }).length / 1024;
}

const [all, used] = [await kilobytes('*'), await kilobytes('{ defineTask, defineWorkflow }')];
printTable(
  'Size, minified and gzipped',
  ['Imported', 'KB'],
  [
    ['`defineTask` and `defineWorkflow`', figure(used)],
    ['Every export of the core', figure(all)],
  ],
);
printTargets([atMost('The core', all, 15, ' KB')]);
