/** The import rules of the layout. docs/architecture.md has them in words. */
const ENTRIES = 'breaker|durable|inspect|otel|testing|cli';

/** From the top down. A floor imports only from those below it, types included. */
const FLOORS = {
  entries: `src/(index\\.ts|(${ENTRIES})/)`,
  define: 'src/define/',
  kit: 'src/kit/',
  actors: 'src/actors/',
  runtime: 'src/runtime/',
  model: 'src/model/',
  types: 'src/types/',
  ground: 'src/support/|machines/',
};

const rule = (name, from, to) => ({ name, severity: 'error', from, to });

const anyOf = (paths) => `^(${paths.join('|')})`;

const floorRules = Object.entries(FLOORS)
  .map(([name, path], level) =>
    rule(
      `${name}-imports-only-downward`,
      { path: anyOf([path]) },
      { path: anyOf(Object.values(FLOORS).slice(0, level)) },
    ),
  )
  .slice(1);

module.exports = {
  forbidden: [
    ...floorRules,
    rule('every-file-is-on-a-floor', { path: '^src/', pathNot: anyOf(Object.values(FLOORS)) }, {}),
    rule('support-imports-no-chart', { path: '^src/support/' }, { path: '^machines/' }),
    rule('runtime-knows-no-xstate', { path: '^src/(runtime|model|support|kit)/' }, { path: '^node_modules/xstate/' }),
    rule(
      'only-actors-run-xstate',
      { path: '^src/', pathNot: '^src/actors/' },
      { path: '^node_modules/xstate/', dependencyTypesNot: ['type-only'] },
    ),
    // Types are erased, and those of a run and its parts refer to each other by nature.
    rule('no-cycles', {}, { circular: true, viaOnly: { dependencyTypesNot: ['type-only'] } }),
    rule('charts-import-only-xstate', { path: '^machines/' }, { pathNot: '^(machines|node_modules/xstate)/' }),
    rule(
      'core-loads-only-xstate-zod-and-nanoid',
      { path: '^src/', pathNot: `^src/(${ENTRIES})/|^src/support/platform/node` },
      { pathNot: '^(machines|src|node_modules/(xstate|zod|nanoid))/' },
    ),
    rule('core-imports-no-entry', { path: '^src/index' }, { path: `^src/(${ENTRIES})/` }),
    rule(
      'entries-stand-apart',
      { path: `^src/(${ENTRIES})/`, pathNot: '^src/cli/' },
      { path: `^src/(${ENTRIES})/`, pathNot: '^src/$1/' },
    ),
    rule(
      'page-imports-only-its-protocol',
      { path: '^src/inspect/page/' },
      { pathNot: '^src/inspect/(page/|protocol|wording)|^src/types/|^node_modules/preact/' },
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
