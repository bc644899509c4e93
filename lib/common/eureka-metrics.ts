import { Injectable, Logger } from '@nestjs/common';
import type { Counter, Gauge, Registry } from 'prom-client';
import { describeError } from './log-text.js';
import { type Metric, samplesOf } from './metric.js';

type Library = Pick<typeof import('prom-client'), 'Counter' | 'Gauge'>;

/** A safety limit. Features whose labels hold user input have tighter limits of their own. */
const MAX_SERIES_PER_METRIC = 5000;

/** The Prometheus metrics of this app's server, client and other Eureka features. */
@Injectable()
export class EurekaMetrics {
  /** The `Content-Type` that goes with `getText()`. */
  readonly contentType: string = 'text/plain; version=0.0.4; charset=utf-8';
  private readonly logger = new Logger('EurekaMetrics');
  private readonly metrics = new Map<string, Metric>();
  private readonly reported = new Set<Metric>();
  /** The series made for each prom-client registry, so that a second call reuses them. */
  private readonly seriesByRegistry = new WeakMap<object, Map<Metric, Counter | Gauge>>();
  private registry?: Registry;

  /** The present values, in Prometheus's text format. */
  async getText(): Promise<string> {
    return (await this.load()).metrics();
  }

  /** Adds the metrics to your own prom-client `Registry`. Call it from `onModuleInit` on. */
  async registerWith(registry: { registerMetric(metric: never): void }): Promise<void> {
    const library = await import('prom-client');
    // Each registry gets series of its own, because an OpenMetrics scrape renames its counters.
    const given = this.seriesByRegistry.get(registry) ?? new Map<Metric, Counter | Gauge>();
    this.seriesByRegistry.set(registry, given);
    for (const metric of this.metrics.values()) {
      const series = given.get(metric) ?? this.seriesOf(metric, library);
      given.set(metric, series);
      registry.registerMetric(series as never);
    }
  }

  /** @internal */
  list(): Metric[] {
    return [...this.metrics.values()];
  }

  /** @internal Call it in a constructor or factory, so that `registerWith` finds them all. */
  add(...metrics: readonly Metric[]): void {
    for (const metric of metrics) {
      if (this.metrics.has(metric.name)) throw new Error(`${metric.name} is already a metric`);
      this.metrics.set(metric.name, metric);
    }
  }

  /** On first use, so that an app that is never scraped does not pay for the library. */
  private async load(): Promise<Registry> {
    const library = await import('prom-client');
    const registry = (this.registry ??= new library.Registry());
    for (const metric of this.metrics.values()) {
      if (registry.getSingleMetric(metric.name)) continue;
      registry.registerMetric(this.seriesOf(metric, library));
    }
    return registry;
  }

  private seriesOf(metric: Metric, { Counter, Gauge }: Library): Counter | Gauge {
    const { name, help, type, labels = [] } = metric;
    const collect = (): void => this.fill(series, metric);
    const options = { name, help, labelNames: labels, registers: [], collect };
    const series = type === 'counter' ? new Counter(options) : new Gauge(options);
    return series;
  }

  private fill(series: Counter | Gauge, metric: Metric): void {
    series.reset();
    // `reset` sets a metric without labels to 0, which would be reported as a real value.
    series.remove({});
    try {
      let room = MAX_SERIES_PER_METRIC;
      for (const [labelValues, value] of samplesOf(metric)) {
        if (room-- === 0) throw new Error(`it has over ${MAX_SERIES_PER_METRIC} series`);
        series.labels(...labelValues).inc(value);
      }
    } catch (error) {
      if (this.reported.has(metric)) return;
      this.reported.add(metric);
      this.logger.warn(`The metric ${metric.name} is incomplete: ${describeError(error)}`);
    }
  }
}
