import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { ROOT } from './processes.js';

interface Rule {
  alert: string;
  expr: string;
  labels: Record<string, string>;
  annotations: { summary: string };
}
interface Dashboard {
  panels: { targets?: { expr: string; legendFormat: string }[] }[];
  templating: { list: { type: string; query: string }[] };
}

export const ALERTS_FILE = join(ROOT, 'monitoring/alerts.yml');
const { groups } = parse(readFileSync(ALERTS_FILE, 'utf8')) as { groups: { rules: Rule[] }[] };
export const RULES = groups.flatMap(({ rules }) => rules);

const dashboardFile = join(ROOT, 'monitoring/grafana-dashboard.json');
const dashboard = JSON.parse(readFileSync(dashboardFile, 'utf8')) as Dashboard;
export const PANEL_QUERIES = dashboard.panels.flatMap(({ targets = [] }) => targets);
export const VARIABLE_QUERIES = dashboard.templating.list
  .filter(({ type }) => type === 'query')
  .map(({ query }) => query);
