import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { configFolder } from '../support/config-folder.js';
import { eureka, ON_LOOPBACK, ROOT, serviceUrlOf } from '../support/processes.js';
import { registryCalls, startRegistry } from '../support/registry.js';

function server(flags: string[], cwd?: string) {
  const running = eureka(['server', ...ON_LOOPBACK, ...flags], cwd ? { cwd } : {});
  onTestFinished(running.kill);
  return running;
}

describe('eureka server', () => {
  it.each(['SIGTERM', 'SIGINT'] as const)('serves quietly and stops on %s', async (signal) => {
    const running = server(['--server.port=0']);
    const { register, record } = registryCalls(await serviceUrlOf(running));
    await register('A', '1');
    expect(await record('A', '1')).toBeDefined();
    const { code, stdout, stderr } = await running.stop(signal);
    expect([code, stderr]).toEqual([0, '']);
    expect(stdout.trim().split('\n').length).toBeLessThanOrEqual(2);
  });

  it('takes its port and context path from a file', async () => {
    const cwd = configFolder({
      'application.yml': 'server:\n  port: 0\n  servlet:\n    context-path: /registry\n',
    });
    const serviceUrl = await serviceUrlOf(server([], cwd));
    expect(serviceUrl).toMatch(/^http:\/\/127.0.0.1:\d+\/registry\/eureka\/$/);
    expect((await fetch(`${serviceUrl}apps`)).status).toBe(200);
    expect((await fetch(new URL('/eureka/apps', serviceUrl))).status).toBe(404);
  });

  it("takes --port and Boot 1.x's context path, and names what it does not use", async () => {
    const cwd = configFolder({
      'application.yml': 'server: {port: 1, contextPath: /old, tomcat.max-threads: 9}',
    });
    const running = server(['--port=0', '--prot=1', '--spring.profiles.active=a'], cwd);
    const serviceUrl = await serviceUrlOf(running);
    expect(serviceUrl).toMatch(/:\d{4,}\/old\/eureka\/$/);
    expect((await fetch(`${serviceUrl}apps`)).status).toBe(200);
    const { stdout, stderr } = await running.stop('SIGTERM');
    expect((stdout + stderr).match(/flag --[\w.]+/g)).toEqual(['flag --prot']);
    expect(stdout + stderr).toContain('no effect here: server.tomcat.max-threads');
  });

  it('stops at a wrong value with file, line, key and cause', async () => {
    const cwd = configFolder({ 'application.yml': 'server:\n  port: eighty\n' });
    expect(await server([], cwd).exited).toMatchObject({
      code: 1,
      stdout: '',
      stderr: 'eureka: application.yml:2: server.port must be a port number, got "eighty"\n',
    });
  });

  it('exits after a failed start, although a timer is still running', async () => {
    const timer = '--import=data:text/javascript,setInterval(()=>{},1000)';
    const hash = `--spring.security.user.password={bcrypt}$2b$04$${'a'.repeat(53)}`;
    // Without addons, bcrypt fails to load as if it were not installed.
    const env = { NODE_OPTIONS: `--no-addons ${timer}` };
    const running = eureka(['server', ...ON_LOOPBACK, '--port=0', hash], { env });
    onTestFinished(running.kill);
    const { code, stderr } = await running.exited;
    expect([code, stderr]).toEqual([1, expect.stringContaining('npm install bcrypt')]);
  });

  it('says so when its port is taken', async () => {
    const { port } = await startRegistry();
    const { code, stderr } = await server([`--server.port=${port}`]).exited;
    expect([code, stderr]).toEqual([1, expect.stringContaining(`port ${port} is in use`)]);
  });
});

describe('eureka config', () => {
  const files = {
    'application.yml': [
      'eureka:',
      '  server.enable-self-preservation: false',
      '  server.use-read-only-response-cache: false',
      '  client.serviceUrl.defaultZone: http://user:hunter2@localhost:1/eureka',
      '  client.fetch-registy: false',
    ].join('\n'),
  };

  it('shows values with their origins, and no secret', async () => {
    const env = { EUREKA_CLIENT_PASSWORD: 'hunter2' };
    const cwd = configFolder(files);
    const { stdout, stderr } = await eureka(['config', ...ON_LOOPBACK], { cwd, env }).exited;
    expect(stdout).toMatch(/^eureka.server.enable-self-preservation +false +application.yml:2$/m);
    expect(stdout).toMatch(/^eureka.client.password +\*+ +.*EUREKA_CLIENT_PASSWORD/m);
    expect(stdout + stderr).not.toContain('hunter2');
    expect(stderr).toMatch(/application.yml:5.*eureka.client.fetch-registry/);
    expect(stderr).toContain('No effect here: eureka.server.use-read-only-response-cache');
  });

  it('groups the keys without effect, and has a row for each', async () => {
    const keys = Array.from({ length: 9 }, (_, n) => `resilience4j.retry.instances.s${n}.wait: 1`);
    const cwd = configFolder({ 'application.yml': keys.join('\n') });
    const { stdout, stderr } = await eureka(['config', '--client', ...ON_LOOPBACK], { cwd }).exited;
    expect(stderr).toContain('9 keys below resilience4j.retry.instances');
    expect(stdout).toMatch(/^resilience4j\S+s8.wait +\(no effect\) +application.yml:9$/m);
  });

  it('prints one flat object with --json', async () => {
    const flags = ['config', '--json', '--eureka.instance.appname=x', ...ON_LOOPBACK];
    expect(
      JSON.parse((await eureka(flags, { cwd: configFolder(files) }).exited).stdout),
    ).toMatchObject({
      'server.port': 8761,
      'eureka.instance.appname': 'x',
      'eureka.server.enable-self-preservation': false,
      'eureka.server.retention-time-in-m-s-in-delta-queue': 180_000,
    });
  });

  it('knows every key of a registry that the reference lists', async () => {
    const flags = ['config', '--json', '--eureka.datacenter=cloud', ...ON_LOOPBACK];
    const shown = Object.keys(JSON.parse((await eureka(flags).exited).stdout));
    const reference = readFileSync(join(ROOT, 'docs/settings.md'), 'utf8');
    // Not those that only code can set, nor maps, which show only their entries.
    const listed = reference.split(/^## /m).flatMap((section) => {
      const prefix = /^eureka\S*/.exec(section)?.[0];
      const rows = prefix ? section.matchAll(/^\| `([\w.-]+)` \| (?![^|]*code)/gm) : [];
      return Array.from(rows, ([, key]) => `${prefix}.${key}`);
    });
    expect(listed.length).toBeGreaterThan(100);
    expect(listed.filter((key) => !shown.includes(key))).toEqual([]);
  });

  it("shows a caller's keys where it has set any", async () => {
    const flags = [
      'config',
      '--client',
      '--ribbon.ReadTimeout=7',
      '--zuul.routes.a=/a/**',
      '--zuul.prefx=/api',
      '--spring.application.name=edge',
    ];
    const { stdout, stderr } = await eureka([...flags, ...ON_LOOPBACK]).exited;
    expect(stdout).toMatch(/^ribbon.read-timeout +7 /m);
    expect(stdout).not.toContain('hystrix.');
    expect(stderr).toMatch(/^[^\n]*zuul.prefx.*zuul.prefix[^\n]*\n$/);
  });

  it('names the slip that has lost a registry its login', async () => {
    const cwd = configFolder({ 'application.yml': 'spring.security.user:\n  password:hunter2' });
    const { code, stderr } = await eureka(['config', ...ON_LOOPBACK], { cwd }).exited;
    expect(code).toBe(1);
    expect(stderr).toMatch(/would be open.*\n.*application.yml:2: this line sets nothing/);
    expect(stderr).not.toContain('hunter2');
  });

  it('suggests a key only for a flag that is like it', async () => {
    const { stderr } = await eureka(['config', '--bogus=1', '--prot=1', ...ON_LOOPBACK]).exited;
    expect(stderr).toMatch(/bogus is not a known setting and is ignored.$/m);
    expect(stderr).toMatch(/prot is not a known.*nearest key is server.port/);
  });

  it('leaves server.ssl to a client app', async () => {
    const cwd = configFolder({ 'application.yml': 'server.ssl.key-store-password: ${UNSET}' });
    const { stdout, stderr } = await eureka(['config', '--client', ...ON_LOOPBACK], { cwd }).exited;
    expect(stderr).toContain("server.ssl applies only if the app passes it to Nest's httpsOptions");
    expect(stdout + stderr).not.toMatch(/no effect/i);
  });

  it("shows a client's view with --client", async () => {
    const { stdout } = await eureka(['config', '--json', '--client', ...ON_LOOPBACK]).exited;
    expect(JSON.parse(stdout)['eureka.client.register-with-eureka']).toBe(true);
    expect(stdout).not.toContain('eureka.server.');
  });
});

it.each([
  [['--help'], 0, /eureka server/],
  [['server', '-h'], 0, /Run a registry/],
  [['--version'], 0, /^\d+\.\d+\.\d+/],
  [[], 2, /a command is missing/],
  [['serve'], 2, /no command "serve"/],
  [['server', '--server.port', '1'], 2, /argument 2 must have the form --key=value/],
])('answers eureka %j with exit code %d', async (args, expected, text) => {
  const { code, stdout, stderr } = await eureka(args).exited;
  expect([code, expected === 0 ? stdout : stderr]).toEqual([expected, expect.stringMatching(text)]);
});
