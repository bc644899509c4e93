import { ok } from 'node:assert/strict';
import { contest } from '../support/contest.js';
import { Fleet } from '../support/fleet.js';
import { atLeast, atMost } from '../support/report.js';
import {
  deltaRetention,
  springVersions,
  startOurs,
  startProgram,
  startSpring,
} from '../support/servers.js';
import { INSTANCES } from '../support/setup.js';
import { expectCount, fill } from '../support/traffic.js';
import { loadOf } from '../support/wrk.js';

export async function writes() {
  const fleet = new Fleet(INSTANCES);
  // Spring keeps every registration for as long as the delta does; a flood would fill its heap.
  const args = deltaRetention(2);
  const ours = await startOurs({ args });
  const hosted = await startProgram('express-host.mjs', { name: 'Express host', args });
  const spring = await startSpring({ args });
  const bare = await startProgram('bare.mjs', { name: 'bare node:http' });
  const batched = await startProgram('bare.mjs', { name: 'bare, batched', args: ['batched'] });
  const registries = [ours, hosted, spring];
  for (const { port } of registries) await fill(port, fleet);

  const heartbeats = loadOf(
    'heartbeats',
    fleet.each((n) => fleet.heartbeat(n)),
  );
  const beats = await contest([...registries, bare, batched], heartbeats);
  // Two revisions in turn, so that each registration changes its record.
  const changes = [1, 2].flatMap((revision) => fleet.each((n) => fleet.register(n, revision)));
  const posts = await contest(registries, loadOf('registrations', changes));

  for (const { name, port } of registries) {
    const { instances } = await expectCount(port, fleet.size);
    ok(
      instances.some(({ metadata }) => metadata.revision !== '0'),
      `${name} stored no change`,
    );
  }
  const memory = [beats.of(ours, 'residentMb'), beats.of(spring, 'residentMb')] as const;
  return {
    tables: [beats.table('Heartbeats'), posts.table('Registrations')],
    targets: [
      ...[ours, hosted].flatMap((server) => [
        atLeast(`Heartbeats/s, ${server.name}: Spring`, beats.of(server), beats.of(spring), 3),
        ...[bare, batched].map((rival) =>
          atLeast(
            `Heartbeats/s, ${server.name}: ${rival.name}`,
            beats.of(server),
            beats.of(rival),
            rival === batched ? 0.8 : 0.75,
          ),
        ),
      ]),
      atLeast('Registrations/s: Spring', posts.of(ours), posts.of(spring), 2),
      atMost('Resident MB under heartbeats: Spring', ...memory, 0.3),
    ],
    notes: [await springVersions()],
    samples: { heartbeats: beats.samples, registrations: posts.samples },
  };
}
