import { oneLine } from '../support/report/escape.js';

/** A longer cell pushes its own row out, and not every row. */
const WIDEST_COLUMN = 48;

const WIDE = /[\p{Emoji_Presentation}\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}]/gu;

const widthOf = (text: string): number => [...text.replace(/\p{M}/gu, '').replace(WIDE, '..')].length;

/** Rows as lines with aligned columns. */
export function table(rows: string[][]): string[] {
  const cells = rows.map((row) => row.map(oneLine));
  const widths = (cells[0] ?? []).map((_, column) =>
    cells
      .map((row) => widthOf(row[column]!))
      .reduce((most, each) => (each > WIDEST_COLUMN ? most : Math.max(most, each)), 0),
  );
  const padded = (cell: string, column: number): string =>
    cell + ' '.repeat(Math.max(0, widths[column]! - widthOf(cell)));
  return cells.map((row) => row.map(padded).join('  ').trimEnd());
}
