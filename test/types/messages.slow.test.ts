/** What the compiler says about each mistake. The type tests show only that it says something. */
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import ts from 'typescript';
import { beforeAll, expect, test } from 'vitest';

const HEAD = `import * as z from 'zod';
import { defineBase, defineTask, defineWorkflow } from 'taskchart';
const work = () => undefined;
const app = defineBase({ services: { mailer: { send: work } }, failures: { declined: z.object({ bank: z.string() }) } });
const Trial = app.defineTask({ name: 'Trial', input: z.object({ days: z.int() }), work });
const Charge = defineTask({ name: 'Charge', input: z.object({ card: z.string() }), returns: z.object({ chargeId: z.string() }), work });
const Invoice = defineTask({ name: 'Invoice', input: z.object({ chargeId: z.string() }), work });
const Count = defineTask({ name: 'Count', input: z.object({ card: z.int() }), work });
const order = defineWorkflow({ name: 'Order', input: z.object({ card: z.string(), gift: z.boolean() }) });
const signUp = defineWorkflow({ name: 'SignUp', input: z.discriminatedUnion('plan', [
  z.object({ plan: z.literal('trial'), days: z.int() }), z.object({ plan: z.literal('pro'), card: z.string() })]) });
`;

/** The first line of the message has these words. */
const FIRST = {
  'order.step(Invoice)': "The step's input 'chargeId' is missing",
  'order.step(Count)': "The step's input 'card' has the wrong type",
  'order.step(Charge, { if: () => true }).step(Invoice)': "The step's input 'chargeId' may be missing",
  'order.parallel([Charge, Invoice])': "The step's input 'chargeId' is missing",
  'order.each(() => [1], Invoice)': "The step's input 'chargeId' is missing",
  'order.repeat(Invoice, { until: () => true, max: 3 })': "The step's input 'chargeId' is missing",
  "order.step(Charge, { into: 'deposit' }).step(Invoice)": "The step's input 'chargeId' is missing",
  'signUp.step(Charge)': "The step's input 'card' may be missing",
  "signUp.branch('plan', { trial: Trial })": "The branch has no arm for 'pro'",
  'order.branch((run) => run.context.gift, { true: Charge })': "The branch has no arm for 'false'",
  "order.branch('card', { visa: Charge })": "The branch needs 'otherwise'",
  "signUp.branch('plan', { trail: [] }, { otherwise: [] })": "The branch's value is never 'trail'",
  "signUp.branch('plan', { trial: Charge, pro: Charge })": "The step's input 'card' is missing in the arm 'trial'",
  "signUp.branch('plan', { trial: [] }, { otherwise: Trial })": "The step's input 'days' is missing in 'otherwise'",
  "signUp.branch('plan', { trial: [], pro: Charge }).step(Invoice)": "The step's input 'chargeId' may be missing",
  "signUp.branch('plans', { trial: [], pro: [] })": '"plans"',
  "app.defineTask({ name: 'A', work: (run) => run.failWith('decline', { bank: 'Acme' }) })": '"declined"',
  "app.defineTask({ name: 'A', work: (run) => run.failWith('declined', { bnak: 'Acme' }) })": "'bnak'",
  "app.defineTask({ name: 'A', work: (run) => run.services.mailr })": "Did you mean 'mailer'?",
  'Trial.execute({ days: 1 }, { services: { mailr: { send: work } } })': "'mailr'",
  'Trial.execute({ days: 1 }, { services: { mailer: {} } })': "'send' is missing",
  'order.repeat(Charge, { until: (run) => run.context.chargeID, max: 3 })': "Did you mean 'chargeId'?",
};

/** The compiler's explanation below the first line has these. */
const BELOW = {
  'order.repeat(Charge, { until: () => true })': "'max' is missing",
  'order.step(Invoice, { input: () => ({}) })': '["chargeId", "is missing"]',
};

const mistakes = Object.keys({ ...FIRST, ...BELOW });
const messages = new Map();

beforeAll(() => {
  const file = resolve('test/types/mistakes.ts');
  const { config } = ts.readConfigFile('tsconfig.json', ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, resolve());
  const host = ts.createCompilerHost(options);
  host.readFile = (name) => (name === file ? HEAD + mistakes.join(';\n') : ts.sys.readFile(name));
  const program = ts.createProgram([file], options, host);
  const source = program.getSourceFile(file);
  const lines = source.text.split('\n');
  for (const { start, messageText } of program.getSemanticDiagnostics(source).toReversed()) {
    const line = lines[source.getLineAndCharacterOfPosition(start).line].replace(/;$/, '');
    messages.set(line, ts.flattenDiagnosticMessageText(messageText, '\n'));
  }
});

test('only the mistakes are refused', () => {
  expect([...messages.keys()].reverse()).toEqual(mistakes);
});

test.each(Object.entries(FIRST))('%s is refused with: %s', (code, words) => {
  expect(messages.get(code).split('\n')[0]).toContain(words);
});

test.each(Object.entries(BELOW))('%s is explained with: %s', (code, words) => {
  expect(messages.get(code)).toContain(words);
});

test("each message in the docs' table is one that the compiler gives", () => {
  const documented = [...readFileSync('docs/types.md', 'utf8').matchAll(/^\| `(The [^`]+)`/gm)];
  expect(documented.length).toBeGreaterThan(0);
  for (const [, words] of documented) expect([...messages.values()].join('\n')).toContain(words);
});
