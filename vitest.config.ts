import { fileURLToPath } from 'node:url';
import { transform } from 'esbuild';
import { defineConfig } from 'vitest/config';

const source = (path: string): string => fileURLToPath(new URL(`./src/${path}`, import.meta.url));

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
      { find: '#platform', replacement: source('support/platform/node.ts') },
      { find: /^taskchart$/, replacement: source('index.ts') },
      { find: /^taskchart\/(.+)$/, replacement: source('$1/index.ts') },
    ],
  },
  test: {
    include: ['test/**/*.test.ts'],
    testTimeout: 30_000,
    typecheck: { enabled: true, include: ['test/**/*.test-d.ts'], tsconfig: 'test/tsconfig.json' },
  },
});
