import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { sites, texts } from './messages.js';

/** No user can meet these. */
const INTERNAL = [
  'The call says nothing about the service',
  'which the transition table does not know',
  'The run has ended or is parked',
  'This worker no longer holds the run',
  'A query failed',
];

/** What the first column of each table of messages quotes. */
const quotes = readFileSync('docs/errors.md', 'utf8')
  .split('\n\n')
  .filter((block) => block.startsWith('| Message'))
  .flatMap((table) => table.split('\n').map((row) => row.split(' | ')[0]))
  .flatMap((cell) => Array.from(cell.matchAll(/`([^`]+)`/g), ([, quote]) => quote));

const wordsOf = (text) => text.replaceAll('…', '').trim();

const fits = (quote, text) => quote.split('…').every((piece) => text.includes(piece.trim()));

/** A few common words do not explain a long message. */
const explains = (quote, text) => fits(quote, text) && wordsOf(quote).length >= Math.min(14, wordsOf(text).length / 2);

test('docs/errors.md explains every message that the source throws or reports', () => {
  const unexplained = sites.filter(({ text }) => ![...quotes, ...INTERNAL].some((quote) => explains(quote, text)));
  expect(sites.length).toBeGreaterThan(100);
  expect(unexplained.map(({ file, text }) => `${file}: ${text}`)).toEqual([]);
});

test('docs/errors.md quotes no message that the source does not have', () => {
  expect([...quotes, ...INTERNAL].filter((quote) => !texts.some((text) => fits(quote, text)))).toEqual([]);
});
