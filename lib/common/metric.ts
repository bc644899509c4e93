/** One series: its label values, in the order of the metric's `labels`, and its value. */
export type Sample = readonly [labelValues: readonly string[], value: number];

/** A feature keeps plain numbers, and is asked for them only when someone scrapes. */
export interface Metric {
  readonly name: string;
  readonly help: string;
  readonly type: 'counter' | 'gauge';
  readonly labels?: readonly string[];
  /** A counter gives its total. Samples with the same label values are added up. */
  collect(): number | undefined | Iterable<Sample>;
}

export function samplesOf(metric: Metric): Iterable<Sample> {
  const collected = metric.collect() ?? [];
  return typeof collected === 'number' ? [[[], collected]] : collected;
}
