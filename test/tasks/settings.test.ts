import { describe, expect, test, vi } from 'vitest';
import * as z from 'zod';
import { memoryLogger, task, tick, tracker, workflow } from '../support/helpers.js';

test('dryRun reaches steps, nested calls and rollbacks, and a nested call cannot turn it off', async () => {
  const seen = [];
  const note = (run) => void seen.push(run.dryRun);
  const Outer = task('Outer', () => task('Inner', note).execute({}, { dryRun: false }), { rollback: note });
  const Flow = workflow()
    .step(Outer)
    .step(task('Last', (run) => run.fail()));
  await Flow.execute({}, { dryRun: true });
  await Flow.execute();
  expect(seen).toEqual([true, true, false, false]);
});

describe('deprecated', () => {
  test("'log' logs each use", async () => {
    const logger = memoryLogger();
    const Old = task('Old', undefined, { settings: { deprecated: 'log', logger, logLevel: 'warn' } });
    await Promise.all([Old.execute(), Old.execute()]);
    expect(logger.entries.map((entry) => entry.message)).toEqual(['Old is deprecated', 'Old is deprecated']);
  });

  test("'warn' warns once", async () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => undefined);
    const Old = task('Old', undefined, { settings: { deprecated: 'warn' } });
    expect([(await Old.execute()).status, (await Old.execute()).status]).toEqual(['success', 'success']);
    expect(warn.mock.calls).toEqual([['%s', 'taskchart: Old is deprecated']]);
  });

  test("'refuse' fails the task before its work, so its workflow is undone", async () => {
    const { log, step } = tracker();
    const result = await workflow()
      .step(step('A'))
      .step(step('Old', undefined, { settings: { deprecated: 'refuse' } }))
      .execute();
    expect(result.reason).toBe('Old is deprecated and may not be run');
    expect(log).toEqual(['A', 'undo A']);
  });
});

describe('locale', () => {
  const Count = task('Count', undefined, { input: z.object({ n: z.number() }), callbacks: { beforeValidation: tick } });
  const Flow = workflow().step(Count);
  const messageIn = async (locale) => (await Flow.execute({ n: 'x' }, { locale })).metadata.errors.messages.n[0];

  test('concurrent runs each keep their own, down to their steps', async () => {
    expect(await Promise.all(['de', 'fr-CH', undefined, 'xx', 'constructor'].map(messageIn))).toEqual([
      expect.stringMatching(/^Ungültige Eingabe/),
      expect.stringMatching(/^Entrée invalide/),
      ...Array(3).fill('Invalid input: expected number, received string'),
    ]);
  });

  test("a catalogue replaces the library's messages", async () => {
    const locale = { ...z.locales.de(), messages: { invalid: 'Ungültig', required: 'fehlt' } };
    expect(await Flow.execute({}, { locale })).toMatchObject({
      reason: 'Ungültig',
      metadata: { errors: { fullMessage: 'n fehlt' } },
    });
    await expect(Flow.execute({}, { locale: { messages: { invlaid: 'x' } } })).rejects.toThrow(
      'Did you mean "invalid"?',
    );
  });
});

test('something given in the wrong place is told where it belongs', () => {
  expect(() => task('A', undefined, { retries: 3 })).toThrow(
    'A: "retries" is a setting. Write settings: { retries: ... }.',
  );
  expect(() => task('A', undefined, { settings: { inspect: { inspect() {} } } })).toThrow('Give its .inspect instead.');
  expect(() => workflow().step(task('A'), task('B'))).toThrow(
    '.step got the task B as its options. Put several tasks in a list.',
  );
});
