import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { readFileSync, writeFileSync } from 'node:fs';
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

describe.skipIf(!hasBrowser)('rendered by Mermaid', () => {
  let browser, page;
  beforeAll(async () => {
    browser = await launch();
    page = await browser.newPage({ offline: true });
    await page.addScriptTag({ path: 'node_modules/@mermaid-js/tiny/dist/mermaid.tiny.js' });
  }, 60_000);
  afterAll(() => browser.close());

  const labelsOf = (definition) =>
    page.evaluate(async (text) => {
      document.body.innerHTML = (await globalThis.mermaid.render(`m${Date.now()}`, text)).svg;
      return [...document.querySelectorAll('.nodeLabel')].map((label) => label.textContent);
    }, toMermaid(definition));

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

  test("so does a task's, above its states", async () => {
    const name = names.join(' ');
    expect(await labelsOf(task(name))).toEqual(expect.arrayContaining([name, 'waitingToRetry', 'undoingWork']));
  });
});
