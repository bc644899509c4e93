import { figure } from './statistics.js';

export interface Table {
  title: string;
  columns: string[];
  rows: (string | number)[][];
}

export interface Report {
  tables: Table[];
  targets?: Target[];
  notes?: string[];
  /** Single measurements, for the JSON file only. */
  samples?: unknown;
}

type Target = ReturnType<typeof atLeast>;

/** The target that `ours / other` is at least `factor`. */
export function atLeast(name: string, ours: number, other: number, factor: number) {
  const ratio = ours / other;
  return { name, ours, other, ratio, target: `≥ ${figure(factor)}`, met: ratio >= factor };
}

/** The target that `ours / other` is at most `factor`. */
export function atMost(name: string, ours: number, other: number, factor: number): Target {
  const ratio = ours / other;
  return { name, ours, other, ratio, target: `≤ ${figure(factor)}`, met: ratio <= factor };
}

function tableOf({ title, columns, rows }: Table) {
  const lines = [columns, columns.map(() => '---'), ...rows].map(
    (cells) => `| ${cells.map((c) => (typeof c === 'number' ? figure(c) : c)).join(' | ')} |`,
  );
  return `${title}\n\n${lines.join('\n')}`;
}

export function markdownOf({ tables, targets = [], notes = [] }: Report) {
  const verdicts = {
    title: 'Targets',
    columns: ['Measure', 'Ours', 'Compared with', 'Ratio', 'Target', 'Result'],
    rows: targets.map((t) => [
      t.name,
      t.ours,
      t.other,
      t.ratio,
      t.target,
      t.met ? 'met' : 'missed',
    ]),
  };
  const all = targets.length > 0 ? [...tables, verdicts] : tables;
  return [...all.map(tableOf), ...notes].join('\n\n');
}
