import { register, Registry } from 'prom-client';
import { expect, it } from 'vitest';
import { EurekaMetrics } from './eureka-metrics.js';

const valuesIn = (text: string) => text.split('\n').filter((line) => /^\w/.test(line));

it('collects at each scrape, and shows no series for an unknown value', async () => {
  const metrics = new EurekaMetrics();
  let age: number | undefined;
  let total = 0;
  metrics.add(
    { name: 'age', help: 'Age.', type: 'gauge', collect: () => age },
    { name: 'calls_total', help: 'Calls.', type: 'counter', collect: () => total },
  );
  expect(valuesIn(await metrics.getText())).toEqual(['calls_total 0']);
  [age, total] = [0, 3];
  await metrics.getText();
  expect(valuesIn(await metrics.getText())).toEqual(['age 0', 'calls_total 3']);
  expect(register.getMetricsAsArray()).toEqual([]);
});

it("serves through the user's registry, with label values kept as text", async () => {
  const metrics = new EurekaMetrics();
  const sample = [['a"}\n\\'], 2] as const;
  const collect = () => [sample, sample];
  metrics.add({ name: 'n', help: 'N.', type: 'gauge', labels: ['app'], collect });
  const own = new Registry();
  await metrics.registerWith(own);
  expect(valuesIn(await own.metrics())).toEqual(['n{app="a\\"}\\n\\\\"} 4']);
});

it('bounds the series of a metric', async () => {
  const metrics = new EurekaMetrics();
  const collect = () => Array.from({ length: 6000 }, (_, n) => [[`${n}`], 1] as const);
  metrics.add({ name: 'n', help: 'N.', type: 'gauge', labels: ['app'], collect });
  expect(valuesIn(await metrics.getText())).toHaveLength(5000);
});

it('keeps _total in every text after an OpenMetrics scrape of one registry', async () => {
  const metrics = new EurekaMetrics();
  metrics.add({ name: 'calls_total', help: 'Calls.', type: 'counter', collect: () => 3 });
  const [open, plain] = [new Registry(), new Registry()];
  open.setContentType(Registry.OPENMETRICS_CONTENT_TYPE as never);
  for (const registry of [open, plain, plain]) await metrics.registerWith(registry);
  const texts = [await open.metrics(), await metrics.getText(), await plain.metrics()];
  expect(texts.flatMap(valuesIn)).toEqual(Array(3).fill('calls_total 3'));
});
