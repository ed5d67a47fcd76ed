/** The import rules of the layout. docs/architecture.md has them in words. */
const ENTRIES = 'breaker|durable|inspect|otel|testing';

const rule = (name, from, to) => ({ name, severity: 'error', from, to });

module.exports = {
  forbidden: [
    // Types are erased, and those of a run and its parts refer to each other by nature.
    rule('no-cycles', {}, { circular: true, viaOnly: { dependencyTypesNot: ['type-only'] } }),
    rule('charts-import-only-xstate', { path: '^machines/' }, { pathNot: '^(machines|node_modules/xstate)/' }),
    rule(
      'core-loads-only-xstate-zod-and-nanoid',
      { path: '^src/', pathNot: `^src/(${ENTRIES})/|^src/support/platform/node` },
      { pathNot: '^(machines|src|node_modules/(xstate|zod|nanoid))/' },
    ),
    rule('core-imports-no-entry', { path: '^src/', pathNot: `^src/(${ENTRIES})/` }, { path: `^src/(${ENTRIES})/` }),
    rule('entries-stand-apart', { path: `^src/(${ENTRIES})/` }, { path: `^src/(${ENTRIES})/`, pathNot: '^src/$1/' }),
    rule(
      'page-imports-only-its-protocol',
      { path: '^src/inspect/page/' },
      { pathNot: '^src/inspect/(page/|protocol)|^node_modules/preact/' },
    ),
    rule('examples-use-the-entries', { path: '^examples/' }, { path: '^(src|machines)/', pathNot: 'index\\.ts$' }),
  ],
  options: {
    doNotFollow: { path: 'node_modules|dist' },
    tsPreCompilationDeps: true,
    tsConfig: { fileName: 'tsconfig.json' },
    enhancedResolveOptions: { exportsFields: ['exports'], conditionNames: ['import', 'node', 'default'] },
  },
};
