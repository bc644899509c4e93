import { type Actor, Stage } from '../stage.js';

await Stage.play('02-cluster', async (stage) => {
  const start = (profile: string): Actor =>
    stage.start(profile, 'node', { SPRING_PROFILES_ACTIVE: profile });

  stage.narrate('Three nodes start from one file. Each registers itself at one of the three.');
  const [first, ...others] = [start('peer1'), start('peer2'), start('peer3')] as const;
  await Promise.all([first, ...others].map((node) => node.says(/my registry: 3/)));

  stage.narrate('peer1 is killed, starts again empty, and copies the others.');
  await first.stop('SIGKILL');
  await start('peer1').says(/my registry: 3/);
  stage.narrate('It has caught up. Stopping everything.');
});
