import { join } from 'node:path';
import { expect, it } from 'vitest';
import { EurekaMetrics } from '../../lib/index.js';
import { startClient } from '../support/clients.js';
import { configFolder } from '../support/config-folder.js';
import { PANEL_QUERIES, RULES, VARIABLE_QUERIES } from '../support/monitoring-files.js';
import { startRegistry } from '../support/registry.js';

/** A matcher, a grouping, and a place in a legend or summary. */
const LABEL_USES = [
  /(\w+)(?:=~|!=|=)"/g,
  /\b(?:by|on) \(([^)]*)\)/g,
  /{{ ?(?:\$labels\.)?(\w+) ?}}/g,
];

it("names only real metrics and labels in the alert rules and Grafana's dashboard", async () => {
  const registry = await startRegistry({
    server: {
      snapshot: { path: join(configFolder({}), 'snapshot') },
      crashDetection: { enabled: true },
    },
  });
  const metrics = [registry, await startClient(registry.serviceUrl)].flatMap(({ app }) =>
    app.get(EurekaMetrics).list(),
  );
  const labelsOf = new Map(metrics.map(({ name, labels = [] }) => [name, labels]));
  const queries = [
    ...RULES.map(({ expr, annotations }) => `${expr} ${annotations.summary}`),
    ...PANEL_QUERIES.map(({ expr, legendFormat }) => `${expr} ${legendFormat}`),
    ...VARIABLE_QUERIES,
  ];

  for (const query of queries) {
    const names = query.match(/eureka_\w+/g) ?? [];
    expect(names.length, query).toBeGreaterThan(0);
    expect([...labelsOf.keys()], query).toEqual(expect.arrayContaining(names));
    const known = ['job', 'instance', ...names.flatMap((name) => labelsOf.get(name)!)];
    const used = LABEL_USES.flatMap((use) => [...query.matchAll(use)]).flatMap(([, list]) =>
      list!.split(', '),
    );
    expect(known, query).toEqual(expect.arrayContaining(used));
  }
});
