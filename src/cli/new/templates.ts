/** The text of the files that `taskchart new` writes. docs/structuring.md has the conventions that they follow. */
import { posix } from 'node:path';

/** A constant, and the module below the source folder that exports it. */
export interface Export {
  name: string;
  module: string;
}

/** Texts by their path below the source folder. */
export type Files = [path: string, text: string][];

function importOf({ name, module }: Export, from: Export): string {
  const path = posix.relative(posix.dirname(`/${from.module}`), `/${module}`);
  return `import { ${name} } from '${path.startsWith('.') ? path : `./${path}`}.js';`;
}

const withTest = (own: Export, source: string, test: string, imports: string[] = []): Files => [
  [`${own.module}.ts`, source],
  [
    `${own.module}.test.ts`,
    ["import { expect, test } from 'vitest';", ...imports, importOf(own, own), '', test].join('\n'),
  ],
];

export const applicationBase = (own: Export): Files =>
  withTest(
    own,
    `import { backoff, defineBase } from 'taskchart';

/** The policy that every task and workflow has. Business logic does not belong here. */
export const ${own.name} = defineBase({
  settings: {
    // A task must write each of its returns itself.
    strictReturns: true,
    // An undo that throws or hangs is repeated, so write every rollback to be safe to repeat.
    rollbackRetries: 3,
    rollbackRetryDelay: backoff.exponential(),
    rollbackTimeout: 30_000,
  },
});
`,
    `test('an undo that throws is repeated', async () => {
  let attempts = 0;
  const FailAndUndo = ${own.name}.defineTask({
    name: 'FailAndUndo',
    work: (run) => run.fail('On purpose'),
    rollback() {
      if (++attempts === 1) throw new Error('Not yet');
    },
  });

  const result = await FailAndUndo.execute({});

  expect(attempts).toBe(2);
  expect(result.rolledBack).toBe(true);
});
`,
  );

export const domainBase = (own: Export, above: Export, tag: string): Files =>
  withTest(
    own,
    `${importOf(above, own)}

/** The policy of this domain, such as its retries and middleware. */
export const ${own.name} = ${above.name}.extend({ settings: { tags: ['${tag}'] } });
`,
    `test('tasks of this domain are tagged', () => {
  const DoNothing = ${own.name}.defineTask({ name: 'DoNothing', work() {} });

  expect(DoNothing.describe().tags).toContain('${tag}');
});
`,
  );

const succeeds = ({ name }: Export): string => `test('${name} succeeds', async () => {
  const result = await ${name}.execute({});

  expect(result.status).toBe('success');
});
`;

export const task = (own: Export, base: Export): Files =>
  withTest(
    own,
    `import * as z from 'zod';
${importOf(base, own)}

export const ${own.name} = ${base.name}.defineTask({
  name: '${own.name}',
  input: z.object({}),
  returns: z.object({}),
  async work() {
    // Take \`run\` as the argument, read \`run.input\`, make one effect, and return what \`returns\` declares.
    // \`run.id\` is the same for every attempt, so it serves as an idempotency key.
    return {};
  },
  async rollback() {
    // Take the effect back, by \`run.id\` or \`run.result.output\`. This also runs if the work failed halfway, and may be
    // repeated. Remove it if the task has no effect to undo.
  },
});
`,
    succeeds(own),
  );

const undoes = ({ name }: Export): string => `
test('wherever ${name} fails, it is undone', async () => {
  await checkRollbacks(${name}, {}, ({ result }) => {
    // Also compare your own rows, stock or charges with how they were before.
    expect(result.rolledBack).toBe(true);
  });
});
`;

export function workflow(own: Export, base: Export, steps: Export[]): Files {
  const imports = [...new Set([base, ...steps].map((each) => importOf(each, own)))];
  const options = [`name: '${own.name}',`, 'input: z.object({}),'];
  const definition =
    steps.length === 0
      ? ['.defineWorkflow({', ...options.map((line) => `  ${line}`), '});'].join('\n')
      : `${['', '.defineWorkflow({', ...options.map((line) => `  ${line}`), '})', ...steps.map(({ name }) => `.step(${name})`)].join('\n  ')};`;
  const hint = '// Add its steps in order, each with `.step(SomeTask)`. If one fails, those before it are undone.\n';
  const source = `import * as z from 'zod';
${imports.join('\n')}

${steps.length === 0 ? hint : ''}export const ${own.name} = ${base.name}${definition}
`;
  if (steps.length === 0) return withTest(own, source, succeeds(own));
  return withTest(own, source, succeeds(own) + undoes(own), ["import { checkRollbacks } from 'taskchart/testing';"]);
}
