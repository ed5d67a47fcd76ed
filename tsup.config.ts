import { readFileSync } from 'node:fs';
import { defineConfig } from 'tsup';
import { optionalPeers, writeLoaders } from './scripts/optional-peers.mjs';

const manifest = JSON.parse(readFileSync('package.json', 'utf8')) as Record<'exports' | 'imports', object>;

/** One entry for each of the package's exports: `./otel` is built from `src/otel/index.ts`. */
const entries = Object.fromEntries(
  Object.keys(manifest.exports)
    .filter((path) => path !== './package.json')
    .map((path) => (path === '.' ? ['index', 'src/index.ts'] : [path.slice(2), `src/${path.slice(2)}/index.ts`])),
) as Record<string, string>;

export default defineConfig({
  entry: {
    ...entries,
    ...Object.fromEntries(Object.entries(optionalPeers).map(([file, { source }]) => [file, source])),
    cli: 'src/cli/index.ts',
    'platform-node': 'src/support/platform/node.ts',
    'platform-browser': 'src/support/platform/browser.ts',
  },
  format: ['esm', 'cjs'],
  target: 'es2022',
  // Without splitting, each CommonJS entry would get its own copy of every class.
  splitting: true,
  clean: true,
  removeNodeProtocol: false,
  external: Object.keys(manifest.imports),
  esbuildOptions(options, { format }) {
    if (format !== 'cjs') return;
    // The command is an ES module only. Other scripts make the CommonJS files of the package's own imports.
    options.entryPoints = entries;
    options.define = { ...options.define, 'import.meta.url': 'undefined' };
  },
  onSuccess: async () => writeLoaders(),
  dts: { entry: entries, compilerOptions: { ignoreDeprecations: '6.0' } },
});
