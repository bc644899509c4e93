import type { IncomingMessage } from 'node:http';
import { posix } from 'node:path';
import type { EurekaMetrics } from '../../common/eureka-metrics.js';
import { samplesOf } from '../../common/metric.js';
import type { Answer } from '../../host/http-host.js';
import { jsonAnswer, withoutQuery } from './page.js';
import { type Meter, processMeters } from './process.meters.js';

/** Actuator's `metrics` endpoint: the names, and one meter's value for a choice of tags. */
export class MetricsPages {
  private readonly ofProcess = processMeters();

  constructor(private readonly metrics: EurekaMetrics) {}

  names(request: IncomingMessage): Answer {
    return jsonAnswer(request, { names: this.meters.map(dottedName).sort() });
  }

  meter(request: IncomingMessage): Answer {
    const { url = '' } = request;
    const path = withoutQuery(url);
    const tags = new URLSearchParams(url.slice(path.length))
      .getAll('tag')
      .flatMap((list) => list.split(/,(?=[^,:]+:)/))
      .filter(Boolean);
    if (!tags.every((tag) => tag.includes(':'))) {
      return jsonAnswer(request, { message: 'A tag must look like name:value' }, 400);
    }
    const meter = this.meters.find((each) => dottedName(each) === posix.basename(path));
    const body = meter && measure(meter, tags);
    return body
      ? jsonAnswer(request, body)
      : jsonAnswer(request, { message: 'No such meter has a value with these tags' }, 404);
  }

  private get meters(): Meter[] {
    return [...this.ofProcess, ...this.metrics.list()];
  }
}

function dottedName({ name }: Meter): string {
  return name.replace(/_total$/, '').replaceAll('_', '.');
}

function measure(meter: Meter, tags: readonly string[]): object | undefined {
  const { labels = [], help, baseUnit, type } = meter;
  const samples = [...samplesOf(meter)].filter(([values]) =>
    tags.every((tag) => labels.some((label, at) => tag === `${label}:${values[at]}`)),
  );
  if (samples.length === 0) return undefined;
  const value = samples.reduce((sum, [, each]) => sum + each, 0);
  return {
    name: dottedName(meter),
    description: help,
    baseUnit,
    measurements: [{ statistic: type === 'counter' ? 'COUNT' : 'VALUE', value }],
    availableTags: labels
      .map((tag, at) => ({ tag, values: [...new Set(samples.map(([values]) => values[at]))] }))
      .filter(({ tag }) => !tags.some((chosen) => chosen.startsWith(`${tag}:`))),
  };
}
