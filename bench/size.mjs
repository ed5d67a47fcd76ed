/** The core as a browser would get it: minified and gzipped, without xstate and zod. */
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { figure, printTable } from './report.mjs';

const root = fileURLToPath(new URL('..', import.meta.url));

async function bundle(contents, options) {
  const { outputFiles, metafile } = await build({
    stdin: { contents, resolveDir: root },
    absWorkingDir: root,
    ...{ bundle: true, minify: true, format: 'esm', external: ['xstate', 'zod'], tsconfigRaw: {} },
    ...{ write: false, metafile: true, logLevel: 'error' },
    ...options,
  });
  return {
    kilobytes: gzipSync(outputFiles[0].contents, { level: 9 }).length / 1024,
    ...Object.values(metafile.outputs)[0],
  };
}

const all = await bundle("export * from './dist/index.js';");
const used = await bundle("export { defineTask, defineWorkflow } from './dist/index.js';");
printTable(
  'Size, minified and gzipped',
  ['Imported', 'KB'],
  [
    ['`defineTask` and `defineWorkflow`', figure(used.kilobytes)],
    ['Every export of the core', figure(all.kilobytes)],
  ],
);

const { inputs, bytes } = await bundle("export * from './src/index.ts';", { external: ['xstate', 'zod', '#platform'] });
const shares = {};
for (const [path, { bytesInOutput }] of Object.entries(inputs)) {
  const folder = path.replace(/^(src|node_modules)\//, '').split('/')[0];
  shares[folder] = (shares[folder] ?? 0) + (100 * bytesInOutput) / bytes;
}
const largest = Object.entries(shares).sort(([, one], [, other]) => other - one);
printTable(
  'Share of the minified code',
  ['Folder', '%'],
  largest.filter(([, share]) => share >= 3).map(([name, share]) => [name, Math.round(share)]),
);
