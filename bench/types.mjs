// What 200 tasks in 20 workflows cost the compiler. usage: node bench/types.mjs [folder of another build ...]
//
// Instantiations are a count, so they are the same on every machine. The exit code is 1 if one is over the limit.
import { resolve } from 'node:path';
import ts from 'typescript';
import { figure, machine, printTable } from './report.mjs';

const LIMIT = 1_500_000;
const range = (length) => Array.from({ length }, (_, index) => index);
const [WORKFLOWS, STEPS] = [range(20), range(10)];

/** No two tasks have a key in common, so the compiler can reuse nothing of one for another. */
const key = (flow, step) => `k${flow}_${step}`;

const task = (flow, step, { declares = '', does = '' } = {}) => `
  const T${flow}_${step} = app.defineTask({
    name: 'T${flow}_${step}',
    input: z.object({ ${key(flow, step)}: z.number(), note: z.string().optional() }),
    returns: z.object({ ${key(flow, step + 1)}: z.number(), id${flow}_${step}: z.string() }),
    ${declares}
    work(run) {
      ${does}
      return { ${key(flow, step + 1)}: run.input.${key(flow, step)} + 1, id${flow}_${step}: run.id };
    },
    rollback: (run) => run.result.output.id${flow}_${step}?.length,
  });`;

const workflow = (flow, steps) => `
  const W${flow} = app.defineWorkflow({ name: 'W${flow}', input: z.object({ ${key(flow, 0)}: z.number() }) })${steps};
  const r${flow} = await W${flow}.execute({ ${key(flow, 0)}: 1 });
  export const last${flow}: number | false = r${flow}.success && r${flow}.context.${key(flow, 10)};`;

const steps = (flow, indices) => indices.map((step) => `.step(T${flow}_${step})`).join('');

const plain = (flow) => STEPS.map((step) => task(flow, step)).join('') + workflow(flow, steps(flow, STEPS));

function rich(flow) {
  const failing = (step) => ({
    declares: `failures: { refused${flow}_${step}: z.object({ limit: z.number() }) },`,
    does: `if (run.services.limit < 0) run.failWith('refused${flow}_${step}', { limit: run.services.limit });`,
  });
  const chain = `${steps(flow, range(7))}
    .branch((run) => run.context.${key(flow, 7)} > 1, { true: [Approval, T${flow}_7], false: T${flow}_7 })
    .repeat(T${flow}_8, { until: (run) => run.context.${key(flow, 9)} > 1, max: 3 })
    .step(T${flow}_9)`;
  return `${STEPS.map((step) => task(flow, step, step % 5 === 0 ? failing(step) : {})).join('')}
    ${workflow(flow, chain)}
    export const limit${flow}: number | undefined = r${flow}.failure?.data.limit;`;
}

const program = (head, body) => `import * as z from 'zod';
  import { defineBase } from 'taskchart';
  ${head}
  ${WORKFLOWS.map(body).join('')}`;

const programs = {
  'Tasks and steps': program('const app = defineBase({ settings: { retries: 1 } });', plain),
  'With services, 40 failures, and a branch, a loop and a wait in each workflow': program(
    `const app = defineBase({ services: { limit: 5 }, settings: { retries: 1 } });
    const Approval = app.defineWait({ name: 'Approval', returns: z.object({ approved: z.boolean() }) });`,
    rich,
  ),
};

function check(build, code) {
  const file = resolve(build, 'program.mts');
  const options = { strict: true, skipLibCheck: true, noEmit: true, types: [], module: ts.ModuleKind.NodeNext };
  const host = ts.createCompilerHost(options);
  host.readFile = (name) => (name === file ? code : ts.sys.readFile(name));
  const compiled = ts.createProgram([file], options, host);
  const before = process.cpuUsage();
  const problems = compiled.getSemanticDiagnostics(compiled.getSourceFile(file));
  const { user, system } = process.cpuUsage(before);
  return { problems, host, instantiations: compiled.getInstantiationCount(), seconds: (user + system) / 1e6 };
}

const rows = [];
for (const build of ['.', ...process.argv.slice(2)]) {
  for (const [name, code] of Object.entries(programs)) {
    const { problems, host, instantiations, seconds } = check(build, code);
    if (build === '.' && problems.length > 0) throw new Error(ts.formatDiagnostics(problems.slice(0, 3), host));
    if (build === '.' && instantiations > LIMIT) process.exitCode = 1;
    const cost = problems.length > 0 ? ['does not compile', ''] : [figure(instantiations), figure(seconds)];
    rows.push([build, name, ...cost]);
  }
}
printTable(
  `200 tasks in 20 workflows, against a limit of ${figure(LIMIT)} (TypeScript ${ts.version}, ${machine})`,
  ['Build', 'Program', 'Instantiations', 'Seconds of CPU'],
  rows,
);
