import { createRequire } from 'node:module';
import { context, propagation, SpanKind, trace } from '@opentelemetry/api';
import { HttpInstrumentation } from '@opentelemetry/instrumentation-http';
import {
  InMemorySpanExporter,
  NodeTracerProvider,
  SimpleSpanProcessor,
} from '@opentelemetry/sdk-trace-node';
import { afterAll, expect, it } from 'vitest';
import { startGateway } from '../support/gateway-scene.js';

const exporter = new InMemorySpanExporter();
new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();
const instrumentation = new HttpInstrumentation();
// The instrumentation patches the module when it is next required.
createRequire(import.meta.url)('node:http');

afterAll(() => {
  for (const part of [instrumentation, trace, context, propagation]) part.disable();
});

it.each(['express', 'fastify'] as const)('names the route in the span on %s', async (adapter) => {
  exporter.reset();
  const { call } = await startGateway({ routes: { orders: '/shop/**' } }, { adapter });
  await call('/shop/7');
  await call('/unrouted');
  const spans = () =>
    exporter
      .getFinishedSpans()
      .filter(({ kind }) => kind === SpanKind.SERVER)
      .map(({ name, attributes }) => [name, attributes['http.route']]);
  await expect.poll(spans).toEqual([
    ['GET /shop/**', '/shop/**'],
    ['GET', undefined],
  ]);
});
