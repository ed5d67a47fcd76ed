import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { readFileSync, writeFileSync } from 'node:fs';
import * as z from 'zod';
import { defineWait, sleep } from 'taskchart';
import { toMermaid } from 'taskchart/inspect';
import { hasBrowser, launch } from '../support/browser.js';
import { task, workflow } from '../support/helpers.js';

test("the docs' lifecycle diagram is the one that toMermaid draws", () => {
  const path = 'docs/lifecycle.md';
  const page = readFileSync(path, 'utf8');
  const drawn = page.replace(/(?<=```mermaid\n)[^]*?(?=```)/, () => `${toMermaid(task('A task'))}\n`);
  if (process.env.UPDATE_DOCS) writeFileSync(path, drawn);
  expect(page).toContain('```mermaid\n');
  expect(readFileSync(path, 'utf8'), 'Run this test with UPDATE_DOCS=1').toBe(drawn);
});

test('a workflow shows its steps, conditions and breakpoints', () => {
  const Flow = workflow()
    .step(task('A'), { breakpoints: [] })
    .step(task('B'), { if: () => true, breakpoints: ['skipped', 'failed'] });
  expect(toMermaid(Flow)).toMatchInlineSnapshot(`
    "flowchart TD
      n0(["Flow"])
      n3["A"]
      n6{"condition"}
      n5["B"]
      n1(["complete"])
      n2(["halted"])
      n0 --> n3
      n3 --> n6
      n6 -->|met| n5
      n5 -.->|skipped or failed| n2
      n5 --> n1
      n6 -->|not met| n1"
  `);
});

test('and its branches, loops and waits', () => {
  const Approval = defineWait({ name: 'Approval', returns: z.object({}), timeout: 3 * 86_400_000 });
  const Flow = workflow('Flow', { settings: { workflowBreakpoints: [] } })
    .branch('plan', { trial: task('Trial'), pro: [task('Charge'), Approval] }, { otherwise: [] })
    .repeat([task('Poll'), sleep(90_000)], { until: () => true, max: 20, delay: 5_000 });
  expect(toMermaid(Flow)).toMatchInlineSnapshot(`
    "flowchart TD
      n0(["Flow"])
      subgraph n3 ["branch"]
        n5{"plan"}
        n6["Trial"]
        n7["Charge"]
        n8{{"wait for Approval, at most 3 days"}}
      end
      subgraph n9 ["repeat, at most 20 rounds, 5 s apart"]
        n11["Poll"]
        n12{{"Sleep for 1.5 min"}}
        n13{"until"}
      end
      n1(["complete"])
      n5 -->|"trial"| n6
      n5 -->|"pro"| n7
      n7 --> n8
      n0 --> n5
      n11 --> n12
      n12 --> n13
      n13 -->|not yet| n11
      n6 --> n11
      n8 --> n11
      n5 -->|"otherwise"| n11
      n13 -->|done| n1"
  `);
});

describe.skipIf(!hasBrowser)('rendered by Mermaid', () => {
  let browser, page;
  beforeAll(async () => {
    browser = await launch();
    page = await browser.newPage({ offline: true });
    await page.addScriptTag({ path: 'node_modules/@mermaid-js/tiny/dist/mermaid.tiny.js' });
  }, 60_000);
  afterAll(() => browser.close());

  const labelsOf = (definition, selector = '.nodeLabel') =>
    page.evaluate(
      async ([text, selector]) => {
        document.body.innerHTML = (await globalThis.mermaid.render(`m${Date.now()}`, text)).svg;
        return [...document.querySelectorAll(selector)].map((label) => label.textContent);
      },
      [toMermaid(definition), selector],
    );

  const names = [
    'end',
    'a"b]c',
    '<b>x</b> & y',
    '`**z**`',
    '%%{init: {}}%%',
    'a --> b; #35;',
    'direction LR',
    'Größe 支払 🎉',
    'a\nb',
    'fa:fa-car',
    '1. one',
    '$$x$$',
  ];

  test('every name in a workflow reads as it was written', async () => {
    const tasks = names.map((name) => task(name));
    const Inner = workflow(names[1]).step(tasks.slice(0, 4));
    const Flow = workflow(names[2])
      .step(Inner, { if: () => true })
      .parallel(tasks.slice(4))
      .each(() => [], tasks[0], { as: '"' });
    expect(await labelsOf(Flow)).toEqual(expect.arrayContaining([...names, 'for each ", 1 at a time']));
  });

  test('so does every arm, key and wait', async () => {
    const arms = Object.fromEntries([...names, '|', ''].map((name) => [name, []]));
    const Wait = defineWait({ name: '}}"', returns: z.object({}) });
    const Flow = workflow()
      .branch('}"', arms, { otherwise: workflow('Inner').step(Wait), if: () => true })
      .repeat(
        workflow('Round').branch(() => 1, { 1: task('One') }),
        { until: () => true, max: 1 },
      );
    expect(await labelsOf(Flow, '.nodeLabel, span.edgeLabel')).toEqual(
      expect.arrayContaining([...names, '|', '""', '}"', 'wait for }}"', 'repeat, at most 1 round', 'One']),
    );
  });

  test("so does a task's, above its states", async () => {
    const name = names.join(' ');
    expect(await labelsOf(task(name))).toEqual(expect.arrayContaining([name, 'waitingToRetry', 'undoingWork']));
  });
});
