import { fileURLToPath } from 'node:url';
import { transform } from 'esbuild';
import { defineConfig, type TestProjectInlineConfiguration as Project } from 'vitest/config';
import { slowTests } from './scripts/slow-tests.mjs';

const source = (path: string): string => fileURLToPath(new URL(`./src/${path}`, import.meta.url));
const installed = (path: string): string => fileURLToPath(new URL(`./node_modules/${path}`, import.meta.url));

const slow = slowTests();

/**
 * The oldest XState and zod that we support. There, zod 4 is `zod/v4`, and `xstate/graph` is a package of its own.
 * XState's companions are taken as ES modules, since no alias reaches a `require`.
 */
const lowest = [
  { find: /^xstate$/, replacement: 'xstate-lowest' },
  { find: 'xstate/graph', replacement: installed('@xstate/graph/dist/xstate-graph.esm.js') },
  { find: '@xstate/react', replacement: installed('@xstate/react/dist/xstate-react.development.esm.js') },
  { find: /^zod$/, replacement: 'zod-lowest/v4' },
  { find: /^zod\/(.+)$/, replacement: 'zod-lowest/$1' },
];

/** The searches, which run in process but take too long for daily work. */
const long = 'test/**/*.long.test.ts';

const reset = 'test/support/reset.setup.ts';

const inProcess = {
  maxWorkers: '100%',
  setupFiles: process.env.INTERPRETER ? [reset, 'test/machines/interpreter.setup.ts'] : [reset],
  // Aliases reach only the packages that vitest itself loads, and that zod imports itself by name.
  server: { deps: { inline: process.env.LOWEST ? ['zod-lowest', /@xstate/, '@statelyai/inspect'] : [] } },
};

/** Projects run one after another, so that a heavy one cannot starve a test that has deadlines. */
const inTurn = (...projects: Project['test'][]): Project[] =>
  projects.map((test, index) => ({ extends: true, test: { ...test, sequence: { groupOrder: index + 1 } } }));

export default defineConfig({
  plugins: [
    {
      name: 'docs-as-modules',
      transform(page, path) {
        if (!path.endsWith('.md')) return;
        const blocks = [...page.matchAll(/```ts\n([^]*?)```/g)].map(([, code]) => code);
        return transform(blocks.join('\n'), { loader: 'ts', sourcemap: true });
      },
    },
  ],
  resolve: {
    alias: [
      { find: '#cockatiel', replacement: source('breaker/peer.ts') },
      { find: '#opentelemetry', replacement: source('otel/peer.ts') },
      { find: '#platform', replacement: source('support/platform/node.ts') },
      { find: /^taskchart$/, replacement: source('index.ts') },
      { find: /^taskchart\/(.+)$/, replacement: source('$1/index.ts') },
      ...(process.env.LOWEST ? lowest : []),
    ],
  },
  test: {
    testTimeout: 30_000,
    projects: inTurn(
      { name: 'fast', include: ['test/**/*.test.ts'], exclude: [...slow, long], ...inProcess },
      { name: 'long', include: [long], testTimeout: 300_000, ...inProcess },
      {
        name: 'types',
        include: [],
        typecheck: { enabled: true, include: ['test/**/*.test-d.ts'], tsconfig: 'test/tsconfig.json' },
      },
      // Each of these files starts several processes of its own.
      {
        name: 'slow',
        include: slow,
        setupFiles: [reset],
        exclude: ['test/package/**'],
        maxWorkers: '50%',
        hookTimeout: 120_000,
      },
      {
        name: 'package',
        include: ['test/package/*.test.ts'],
        maxWorkers: '100%',
        testTimeout: 600_000,
        hookTimeout: 600_000,
      },
    ),
  },
});
