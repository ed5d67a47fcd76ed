/** One contender in a process of its own, so that none pays for another's async hooks or garbage. */
import { Bench } from 'tinybench';
import { calls } from './work.mjs';

const { default: cases } = await import(`./contenders/${process.argv[2]}.mjs`);

async function measure({ name, time }) {
  if (!cases[name]) return {};
  for (const key of Object.keys(calls)) calls[key] = 0;
  await cases[name]();
  const work = JSON.stringify(calls);
  const bench = new Bench({ time, iterations: 3, warmup: false, throws: true }).add(name, cases[name], { async: true });
  const [{ result }] = await bench.run();
  return { work, micros: result.latency.mean * 1000 };
}

process.on('message', async (request) => process.send(await measure(request)));
process.send('ready');
