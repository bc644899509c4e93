import { printable } from '../common/log-text.js';

/** Aligned columns. A cell wider than `widest` pushes only the rest of its own row aside. */
export function renderTable(rows: readonly (readonly string[])[], widest = 60): string {
  const cells = rows.map((row) => row.map(printable));
  const widths: number[] = [];
  for (const row of cells) {
    for (const [column, { length }] of row.entries()) {
      if (length <= widest) widths[column] = Math.max(widths[column] ?? 0, length);
    }
  }
  const pad = (cell: string, column: number): string => cell.padEnd(widths[column] ?? 0);
  return cells.map((row) => row.map(pad).join('  ').trimEnd()).join('\n');
}
