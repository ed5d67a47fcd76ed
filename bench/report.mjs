import { availableParallelism, cpus } from 'node:os';

export const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

/** The machine's speed drifts, so each round is compared with its own partner. */
export const pairedRatio = (ones, others) => median(ones.map((one, round) => one / others[round]));

export const figure = (value) => Number(value.toPrecision(3)).toLocaleString('en-US');

export function printTable(title, head, rows) {
  const lines = [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`);
  console.log(`\n${title}\n\n${lines.join('\n')}`);
}

export const atMost = (name, value, limit, unit = '') => [
  name,
  `at most ${limit}${unit}`,
  `${figure(value)}${unit}`,
  value <= limit ? 'met' : 'MISSED',
];

export const printTargets = (rows) => printTable('Targets', ['', 'Target', 'Measured', ''], rows);

export const machine = `Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0].model}`;
