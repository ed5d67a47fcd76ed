/** Where one case spends its time: `node bench/profile.mjs [case] [contender]`. */
import { Session } from 'node:inspector/promises';
import { figure, machine, printTable } from './report.mjs';

const [name = 'workflow', contender = 'taskchart'] = process.argv.slice(2);
const SECONDS = Number(process.env.SECONDS ?? 3);
const FUNCTIONS = Number(process.env.FUNCTIONS ?? 15);
const { default: cases } = await import(`./contenders/${contender}.mjs`);

const cpuMicros = () => process.cpuUsage().user + process.cpuUsage().system;

/** Gives the CPU time of one run, which other processes disturb less than they do the clock. */
async function repeat(seconds) {
  const began = cpuMicros();
  let runs = 0;
  while (cpuMicros() - began < seconds * 1e6) for (const last = runs + 50; runs < last; runs++) await cases[name]();
  return (cpuMicros() - began) / runs;
}

function ownerOf({ url, functionName }) {
  if (functionName === '(garbage collector)') return 'Garbage collection';
  if (/^node:(internal\/)?(async_|promise_hooks)/.test(url)) return "Node's async context";
  if (url.includes('/bench/') && !url.includes('/node_modules/')) return 'The benchmark and its work';
  return /.*node_modules\/([^/]+)/.exec(url)?.[1] ?? (url.includes('/dist/') ? 'taskchart' : 'The rest of Node');
}

await repeat(1);
const micros = await repeat(1);
const session = new Session();
session.connect();
await session.post('Profiler.enable');
await session.post('Profiler.setSamplingInterval', { interval: 250 });
await session.post('Profiler.start');
await repeat(SECONDS);
const { nodes } = (await session.post('Profiler.stop')).profile;

function shares(keyOf) {
  const total = nodes.reduce((sum, { hitCount }) => sum + hitCount, 0);
  const hits = new Map();
  for (const { callFrame, hitCount } of nodes) hits.set(keyOf(callFrame), (hits.get(keyOf(callFrame)) ?? 0) + hitCount);
  return [...hits]
    .sort(([, one], [, other]) => other - one)
    .map(([key, count]) => [key, ((100 * count) / total).toFixed(1)]);
}

console.log(`${contender}, ${name}: ${figure(micros)} µs of CPU for one run (${machine})`);
printTable('By owner', ['Time spent in', '%'], shares(ownerOf));
printTable(
  'By function, with what V8 has inlined into it',
  ['Time spent in', '%'],
  shares((frame) => `\`${frame.functionName || `line ${frame.lineNumber + 1}`}\` (${ownerOf(frame)})`).slice(
    0,
    FUNCTIONS,
  ),
);
