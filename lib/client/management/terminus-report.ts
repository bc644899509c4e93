import type { IncomingMessage, ServerResponse } from 'node:http';
import { HttpException } from '@nestjs/common';
import { isObservable, lastValueFrom } from 'rxjs';
import type { Answer } from '../../host/http-host.js';
import { rewriteAnswer } from '../../host/rewrite-answer.js';
import type { TerminusRoute } from '../../host/terminus-routes.js';
import type { InstanceStatus } from '../../protocol/instance.js';
import { ACTUATOR_V2, actuatorTypeFor, jsonAnswer } from './page.js';

export interface Visibility {
  readonly components: boolean;
  readonly details: boolean;
}

interface Component {
  readonly status: InstanceStatus;
  readonly details?: object;
}

export interface Report {
  readonly status: InstanceStatus;
  readonly components: Readonly<Record<string, Component>>;
}

interface TerminusResult {
  readonly status?: unknown;
  readonly details?: Readonly<Record<string, { readonly status?: unknown } | null>>;
}

const STATUSES = new Map<unknown, InstanceStatus>([
  ['ok', 'UP'],
  ['up', 'UP'],
  ['degraded', 'UP'],
  ['error', 'DOWN'],
  ['down', 'DOWN'],
  ['shutting_down', 'OUT_OF_SERVICE'],
]);

export async function runChecks(routes: readonly TerminusRoute[]): Promise<Report> {
  const reports = await Promise.all(routes.map(runCheck));
  return {
    status: reports.find(({ status }) => status !== 'UP')?.status ?? 'UP',
    components: Object.fromEntries(reports.flatMap(({ components }) => Object.entries(components))),
  };
}

export function answerWith(request: IncomingMessage, report: Report, show: Visibility): Answer {
  const { status } = report;
  const shown = Object.entries(show.components ? report.components : {}).map(
    ([name, component]) => [name, show.details ? component : { status: component.status }] as const,
  );
  const key = actuatorTypeFor(request) === ACTUATOR_V2 ? 'details' : 'components';
  const body = shown.length > 0 ? { status, [key]: Object.fromEntries(shown) } : { status };
  return jsonAnswer(request, body, status === 'UP' ? 200 : 503);
}

/** The app's own route answers, behind its guards. Only a caller who asks for Actuator's form gets it. */
export function translateAnswer(
  request: IncomingMessage,
  response: ServerResponse,
  show: Visibility,
): void {
  if (request.method !== 'GET' || !actuatorTypeFor(request)) return;
  rewriteAnswer(request, response, (body) => {
    const report = readResult(body);
    return report && answerWith(request, report, show);
  });
}

async function runCheck(route: TerminusRoute): Promise<Report> {
  try {
    const result = await route.call();
    const last: unknown = isObservable(result) ? await lastValueFrom(result) : result;
    return readResult(last) ?? { status: 'UP', components: {} };
  } catch (error) {
    const report = error instanceof HttpException ? readResult(error.getResponse()) : undefined;
    return report ?? { status: 'DOWN', components: {} };
  }
}

function readResult(result: unknown): Report | undefined {
  const { status: word, details } = (result ?? {}) as TerminusResult;
  const status = STATUSES.get(word);
  if (!status || typeof details !== 'object' || details === null) return undefined;
  const components = Object.entries(details).map(([name, indicator]): [string, Component] => {
    const { status: own, ...others } = indicator ?? {};
    const facts = own === 'degraded' ? { degraded: true, ...others } : others;
    const hasFacts = Object.keys(facts).length > 0;
    return [
      name,
      { status: STATUSES.get(own) ?? 'UNKNOWN', details: hasFacts ? facts : undefined },
    ];
  });
  return { status, components: Object.fromEntries(components) };
}
