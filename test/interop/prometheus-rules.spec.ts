import { expect, it } from 'vitest';
import { stringify } from 'yaml';
import { configFolder } from '../support/config-folder.js';
import { ALERTS_FILE, PANEL_QUERIES, RULES } from '../support/monitoring-files.js';
import { startProcess } from '../support/processes.js';

const NODE = { job: 'eureka', instance: 'a' };
const PEER = { ...NODE, peer: 'b' };
const server = (name: string, labels = '') =>
  `eureka_server_${name}{job="eureka",instance="a"${labels}}`;
const peer = (name: string) => server(`peer_${name}`, ',peer="b"');
const client = (name: string) => `eureka_client_${name}{job="eureka",instance="a"}`;
const orders = (status: string) => server('instances', `,application="ORDERS",status="${status}"`);
const refusals = (status: number) => server('refusals_total', `,status="${status}"`);
const UP = 'up{job="eureka",instance="a"}';

/** Half an hour of a healthy estate, with one sample a minute. */
const HEALTHY = {
  [UP]: '1x30',
  'up{job="other",instance="c"}': '0x30',
  [server('open')]: '0 0 1x28',
  [orders('UP')]: '1x30',
  [orders('DOWN')]: '2x30',
  [server('self_preservation_active')]: '0x30',
  [server('silent_instances')]: '1x30',
  [server('registry_size')]: '10x30',
  [peer('up')]: '1x27 0 1 1',
  [peer('lag_seconds')]: '1x30',
  [peer('clock_offset_seconds')]: '-1x30',
  [server('snapshot_failures_total')]: '0x20 1x9',
  [refusals(401)]: '0+2x30',
  [refusals(503)]: '5x30',
  [client('last_heartbeat_age_seconds')]: '29x30',
  [client('last_fetch_age_seconds')]: '29x30',
};

/** What goes wrong, and the labels of the one alert that it must raise. */
const INCIDENTS: Record<string, [Record<string, string>, Record<string, string>]> = {
  EurekaNodeUnreachable: [{ [UP]: '1x5 0x24', [server('open')]: '1x5 stale' }, NODE],
  EurekaNodeNotOpen: [{ [server('open')]: '0x30' }, NODE],
  EurekaServiceDown: [{ [orders('UP')]: '1x5 stale' }, { job: 'eureka', application: 'ORDERS' }],
  EurekaSelfPreservation: [{ [server('self_preservation_active')]: '1x30' }, NODE],
  EurekaInstancesSilent: [{ [server('silent_instances')]: '2x30' }, NODE],
  EurekaPeerDown: [{ [peer('up')]: '0x30', [peer('lag_seconds')]: '0+60x30' }, PEER],
  EurekaPeerLagging: [{ [peer('up')]: '1x30', [peer('lag_seconds')]: '40x30' }, PEER],
  EurekaClockOffset: [{ [peer('clock_offset_seconds')]: '-6x30' }, PEER],
  EurekaSnapshotFailing: [{ [server('snapshot_failures_total')]: '0+1x30' }, NODE],
  EurekaLoginsFailing: [{ [refusals(401)]: '0+120x30' }, { ...NODE, status: '401' }],
  EurekaRequestsRefused: [{ [refusals(503)]: '0+1x30' }, { ...NODE, status: '503' }],
  EurekaClientNotRenewing: [{ [client('last_heartbeat_age_seconds')]: '0+60x30' }, NODE],
  EurekaClientCacheStale: [{ [client('last_fetch_age_seconds')]: '0+60x30' }, NODE],
};

function scenario(name: string, changes = {}, labels: Record<string, string> = {}) {
  const expected = ({ labels: own, annotations }: (typeof RULES)[number]) => ({
    exp_labels: { ...labels, ...own },
    exp_annotations: {
      summary: annotations.summary.replace(/{{ \$labels\.(\w+) }}/g, (_, key) => labels[key]!),
    },
  });
  return {
    name,
    interval: '1m',
    input_series: Object.entries({ ...HEALTHY, ...changes }).map(([series, values]) => ({
      series,
      values,
    })),
    alert_rule_test: RULES.map((rule) => ({
      eval_time: '30m',
      alertname: rule.alert,
      exp_alerts: rule.alert === name ? [expected(rule)] : [],
    })),
  };
}

async function promtool(args: string[], input: object = {}) {
  const cwd = configFolder({ 'input.yml': stringify(input) });
  const { code, stdout, stderr } = await startProcess('promtool', args, { cwd }).exited;
  return code === 0 ? 'passed' : stdout + stderr;
}

it('has valid alert rules', async () => {
  expect(await promtool(['check', 'rules', '--lint-fatal', ALERTS_FILE])).toBe('passed');
});

it('raises each alert for its own incident alone, and none for a healthy estate', async () => {
  const incidents = RULES.map(({ alert }) => scenario(alert, ...INCIDENTS[alert]!));
  const input = { rule_files: [ALERTS_FILE], tests: [scenario('healthy'), ...incidents] };
  expect(await promtool(['test', 'rules', 'input.yml'], input)).toBe('passed');
});

it("has valid queries in Grafana's dashboard", async () => {
  const rules = PANEL_QUERIES.map(({ expr }, at) => ({
    record: `panel_${at}`,
    expr: expr.replaceAll('$__rate_interval', '5m'),
  }));
  const input = { groups: [{ name: 'panels', rules }] };
  expect(await promtool(['check', 'rules', 'input.yml'], input)).toBe('passed');
});
