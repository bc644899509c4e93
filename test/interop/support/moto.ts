import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { AutoScaling } from '@aws-sdk/client-auto-scaling';
import { EC2 } from '@aws-sdk/client-ec2';
import { Route53 } from '@aws-sdk/client-route-53';
import { SEALED_ENV, serve } from '../../support/aws.js';
import { freePort } from '../../support/ports.js';
import { startProcess } from '../../support/processes.js';
import { installPython } from './python.js';

/** Starts moto, an emulator of AWS, on loopback. The caller stops it. */
export async function startMoto() {
  const python = await installPython(join(import.meta.dirname, '../aws/requirements.txt'));
  const port = await freePort();
  const program = `
import sys
from moto.server import ThreadedMotoServer
ThreadedMotoServer("127.0.0.1", ${port}, verbose=False).start()
print("ready", flush=True)
sys.stdin.read()`;
  const env = { ...SEALED_ENV, MOTO_EC2_LOAD_DEFAULT_AMIS: 'false' };
  const server = startProcess(python, ['-c', program], { env });
  await server.printed(/ready/);
  const url = `http://127.0.0.1:${port}`;
  const credentials = { accessKeyId: 'tester', secretAccessKey: 'dummy' };
  const config = {
    endpoint: url,
    region: 'us-east-1',
    credentials,
    defaultsMode: 'standard',
  } as const;
  return {
    url,
    config,
    stop: server.kill,
    ec2: new EC2(config),
    route53: new Route53(config),
    autoScaling: new AutoScaling(config),
  };
}

export interface Exchange {
  /** The API's action; for Route 53, the method and the path's last word. */
  action: string;
  body: string;
  keyId: string | undefined;
  forward: (body?: string) => Promise<Answer>;
}
export type Answer = { status: number; body: string };

/** An error in the form of EC2, or of the other services. */
export function refusal(code: string, form: 'ec2' | 'query', status = 400): Answer {
  const error = `<Error><Code>${code}</Code><Message>Refused</Message></Error>`;
  const body =
    form === 'ec2'
      ? `<Response><Errors>${error}</Errors></Response>`
      : `<ErrorResponse>${error}</ErrorResponse>`;
  return { status, body };
}

/** Stands before moto, to add what it lacks: throttling, short pages and refusals in a race. */
export async function startFront(motoUrl: string) {
  const front = {
    calls: [] as Exchange[],
    hooks: {} as Record<string, ((exchange: Exchange) => Answer | Promise<Answer>) | undefined>,
    count: (action: string) => front.calls.filter((call) => call.action === action).length,
  };
  const url = await serve(async (request, response) => {
    const { method, url: path = '', headers } = request;
    const body = await text(request);
    const kept = ['authorization', 'content-type', 'x-amz-security-token'].flatMap((name) =>
      headers[name] ? [[name, String(headers[name])] as [string, string]] : [],
    );
    const exchange: Exchange = {
      action:
        new URLSearchParams(body).get('Action') ?? `${method} ${/(\w+)\/?(\?|$)/.exec(path)?.[1]}`,
      body,
      keyId: /Credential=([^/]+)/.exec(headers.authorization ?? '')?.[1],
      forward: async (sent = body) => {
        const answer = await fetch(motoUrl + path, { method, headers: kept, body: sent || null });
        return { status: answer.status, body: await answer.text() };
      },
    };
    front.calls.push(exchange);
    const answer = await (front.hooks[exchange.action]?.(exchange) ?? exchange.forward());
    response.writeHead(answer.status, { 'content-type': 'text/xml' }).end(answer.body);
  });
  return Object.assign(front, { url });
}

/** Holds the first call until a second has come, so that both act on the same view. */
export function race(decide: (exchange: Exchange, isLoser: boolean) => Answer | Promise<Answer>) {
  let arrived = 0;
  let release = () => {};
  let won: Promise<Answer>;
  return async (exchange: Exchange) => {
    if (++arrived === 1) {
      return (won = new Promise<void>((go) => (release = go)).then(() => decide(exchange, false)));
    }
    if (arrived > 2) return exchange.forward();
    release();
    await won;
    return decide(exchange, true);
  };
}
