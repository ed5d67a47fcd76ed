// nanoid is an ES module only, which loaders such as Jest's cannot `require`. The CommonJS builds get a copy of it.
import { readFileSync } from 'node:fs';
import { build } from 'esbuild';

for (const platform of ['node', 'browser']) {
  await build({
    entryPoints: [`src/support/platform/${platform}.ts`],
    outfile: `dist/platform-${platform}.cjs`,
    bundle: true,
    format: 'cjs',
    platform,
    external: ['zod'],
    banner: { js: `/* Includes nanoid.\n${readFileSync('node_modules/nanoid/LICENSE', 'utf8')}*/` },
  });
}
