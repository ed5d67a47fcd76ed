import { existsSync, readFileSync } from 'node:fs';
import { defineConfig } from 'tsup';

const { exports } = JSON.parse(readFileSync('package.json', 'utf8')) as { exports: Record<string, unknown> };

/** One entry for each of the package's exports: `./otel` is built from `src/otel/index.ts`. */
const entries = Object.fromEntries(
  Object.keys(exports)
    .filter((path) => path !== './package.json')
    .map((path) => (path === '.' ? ['index', 'src/index.ts'] : [path.slice(2), `src/${path.slice(2)}/index.ts`])),
) as Record<string, string>;

export default defineConfig({
  entry: {
    ...entries,
    ...(existsSync('src/cli/index.ts') && { cli: 'src/cli/index.ts' }),
    'platform-node': 'src/support/platform/node.ts',
    'platform-browser': 'src/support/platform/browser.ts',
  },
  format: ['esm', 'cjs'],
  target: 'es2022',
  // Without splitting, each CommonJS entry would get its own copy of every class.
  splitting: true,
  clean: true,
  removeNodeProtocol: false,
  external: ['#platform', '#page'],
  dts: { entry: entries, compilerOptions: { ignoreDeprecations: '6.0' } },
});
