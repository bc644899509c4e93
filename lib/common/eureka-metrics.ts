import { Injectable, Logger } from '@nestjs/common';
import type { Counter, Gauge, Registry } from 'prom-client';
import { describeError } from './log-text.js';
import type { Metric, Sample } from './metric.js';

/** A last guard; a feature whose labels hold users' names bounds them itself. */
const MAX_SERIES_PER_METRIC = 5000;

/** The Prometheus metrics of this app's server, client and other Eureka features. */
@Injectable()
export class EurekaMetrics {
  /** The `Content-Type` that goes with `getText()`. */
  readonly contentType: string = 'text/plain; version=0.0.4; charset=utf-8';
  private readonly logger = new Logger('EurekaMetrics');
  private readonly metrics = new Map<string, Metric>();
  private readonly reported = new Set<Metric>();
  private registry?: Registry;

  /** The present values, in Prometheus's text format. */
  async getText(): Promise<string> {
    return (await this.load()).metrics();
  }

  /** Adds the metrics to your own prom-client `Registry`. Call it from `onModuleInit` on. */
  async registerWith(registry: { registerMetric(metric: never): void }): Promise<void> {
    const own = await this.load();
    for (const name of this.metrics.keys()) {
      registry.registerMetric(own.getSingleMetric(name) as never);
    }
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
    const { Counter, Gauge, Registry } = await import('prom-client');
    const registry = (this.registry ??= new Registry());
    for (const metric of this.metrics.values()) {
      const { name, help, type, labels = [] } = metric;
      if (registry.getSingleMetric(name)) continue;
      const collect = (): void => this.fill(series, metric);
      const options = { name, help, labelNames: labels, registers: [registry], collect };
      const series = type === 'counter' ? new Counter(options) : new Gauge(options);
    }
    return registry;
  }

  private fill(series: Counter | Gauge, metric: Metric): void {
    series.reset();
    // Without labels, a reset leaves a zero, which would pass for a value.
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

function samplesOf(metric: Metric): Iterable<Sample> {
  const collected = metric.collect() ?? [];
  return typeof collected === 'number' ? [[[], collected]] : collected;
}
