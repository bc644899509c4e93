/** By nearest rank, so always a value that was measured. */
export function percentile(values: number[], percent: number) {
  if (values.length === 0) throw new Error('Nothing was measured');
  return values.toSorted((a, b) => a - b)[Math.ceil((percent / 100) * values.length) - 1]!;
}

export const median = (values: number[]) => percentile(values, 50);

/** Three significant digits, or more for a whole number. */
export function figure(value: number) {
  const digits =
    Math.abs(value) < 100 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 };
  return value.toLocaleString('en-US', digits);
}

/** `median (least–most)`. */
export const spread = (values: number[]) =>
  `${figure(median(values))} (${figure(Math.min(...values))}–${figure(Math.max(...values))})`;

/** The median, the 99th percentile and the worst. */
export const tail = (values: number[]) => [50, 99, 100].map((p) => percentile(values, p));
