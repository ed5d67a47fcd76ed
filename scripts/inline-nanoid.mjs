// nanoid is an ES module only, which loaders such as Jest's cannot `require`. Node's CommonJS build gets a copy of it.
import { readFileSync } from 'node:fs';
import { build } from 'esbuild';

await build({
  entryPoints: ['src/support/platform/node.ts'],
  outfile: 'dist/platform-node.cjs',
  bundle: true,
  platform: 'node',
  external: ['zod'],
  banner: { js: `/* Includes nanoid.\n${readFileSync('node_modules/nanoid/LICENSE', 'utf8')}*/` },
});
