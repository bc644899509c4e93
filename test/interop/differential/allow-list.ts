import type { Answer, Request } from './exchange.js';
import { type Fields, JSON_TYPE, XML_TYPE } from './requests.js';

/** An answer, and for a write the record that the server holds after it. */
export interface Outcome extends Answer {
  record: Fields | undefined;
}

interface Exchange {
  request: Request;
  /** The record that both servers held before a write. */
  before: Fields | undefined;
  ours: Outcome;
  /** As the earlier entries have left it. */
  spring: Outcome;
}

export interface Difference {
  /** Word for word as in docs/compatibility.md. */
  reason: string;
  /** The parts of Spring's outcome that we replace. All other parts must still be equal. */
  instead(exchange: Exchange): Partial<Outcome> | false | undefined;
}

const BOOT_ERROR = /^\{"timestamp":.*"path":|^<Map><timestamp>/;
const PLAIN_TEXT = 'text/plain; charset=utf-8';
const REGISTERED = { status: 204, type: '', body: '' };

const isOddity = ({ oddity = '' }: Request, ...names: string[]) => names.includes(oddity);
const isOddWrite = (request: Request, ...names: string[]) =>
  !!request.write && isOddity(request, ...names);
const leaseOf = (record: Fields | undefined) => record?.leaseInfo as Fields | undefined;
const elementsOf = (xml: string) => xml.replace(/>[^<\n]+</g, '><');

/** Spring's record with these fields changed. */
function changed({ record }: Outcome, fields: Fields) {
  return record && { record: { ...record, ...fields } };
}

/** Spring's record as it would be with this status. */
function withStatus(spring: Outcome, status: unknown, fields: Fields = {}) {
  const lease = leaseOf(spring.record);
  const serviceUpTimestamp =
    status === 'UP' ? lease?.registrationTimestamp : lease?.serviceUpTimestamp;
  return changed(spring, { ...fields, status, leaseInfo: { ...lease, serviceUpTimestamp } });
}

const REFUSED_FIELDS: Record<string, string> = {
  'no app': 'Missing appName',
  'unknown data centre': 'dataCenterInfo.name must be MyOwn, Amazon or Netflix',
  'port in words': 'port must be a whole number',
  'control character': 'metadata.a must not hold the control character U+0001',
};

const BAD_VALUES: Record<string, Partial<Outcome>> = {
  'bad status': {
    type: PLAIN_TEXT,
    body: 'value must be one of DOWN, OUT_OF_SERVICE, STARTING, UNKNOWN, UP',
  },
  'bad timestamp': { type: PLAIN_TEXT, body: 'lastDirtyTimestamp must be a whole number' },
  'batch without a list': { body: 'replicationList must be a list' },
};

/** Every difference from Spring's server that a request may show. Each must show at least once. */
export const ALLOWED: Difference[] = [
  {
    reason:
      "A 404 has no body, where Spring sends Boot's error document. Jersey clients read the body of a heartbeat's answer as an instance.",
    instead: ({ request, spring }) =>
      spring.status === 404 &&
      (BOOT_ERROR.test(spring.body) || request.method === 'HEAD') && { type: '', body: '' },
  },
  {
    reason:
      "Other refusals name their cause in plain text, or for a `GET` in a header alone. Boot's error document names none.",
    instead({ request, ours, spring }) {
      if (!isOddity(request, 'wrong method', 'auto-scaling group') || !BOOT_ERROR.test(spring.body))
        return false;
      if (request.method === 'GET') return { type: '', body: '' };
      return (
        /^This (?:path takes|registry does not track) /.test(ours.body) && {
          type: PLAIN_TEXT,
          body: ours.body,
        }
      );
    },
  },
  {
    reason: "A bad status, timestamp or batch gets 400, not 500: the fault is the caller's.",
    instead({ request, spring }) {
      const answer = BAD_VALUES[request.oddity ?? ''];
      return spring.status === 500 && answer && { ...answer, status: 400 };
    },
  },
  {
    reason:
      'A bad item of a batch gets 400. Spring gives it 500, or 200 for a registration that it has refused.',
    instead: ({ request, spring }) =>
      isOddity(request, 'bad item', 'refused item') && {
        body: spring.body.replace(/:(?:500|200)\}/, ':400}'),
      },
  },
  {
    reason:
      'A record that could not be served to every client gets a 400 that names the field. Spring stores some of these, and names no field for the rest.',
    instead({ request }) {
      const body = request.write && REFUSED_FIELDS[request.oddity ?? ''];
      return !!body && { status: 400, type: JSON_TYPE, body, record: undefined };
    },
  },
  {
    reason:
      'Records that Spring refuses for their form are accepted: a bare port, a data centre without `@class` or with spare keys, a lower-case app in XML, XML under another content type.',
    instead: ({ request, ours, spring }) =>
      isOddWrite(
        request,
        'bare port',
        'data centre without class',
        'data centre with metadata',
        'XML with a lower-case app',
        'foreign content type',
      ) &&
      spring.status >= 400 &&
      !!ours.record && { ...REGISTERED, record: ours.record },
  },
  {
    reason: 'A status in lower case is understood in JSON too. Spring makes it `UNKNOWN`.',
    instead: ({ request, spring }) =>
      isOddity(request, 'lower-case status') && withStatus(spring, 'UP'),
  },
  {
    reason:
      'An empty `instanceId` is left out, like a missing one. On both servers the host name is then the id.',
    instead({ request, spring }) {
      const { instanceId, ...record } = spring.record ?? {};
      return isOddity(request, 'empty id') && instanceId === '' && { record };
    },
  },
  {
    reason:
      '`appGroupName` becomes upper case in XML as it does in JSON, so that a node and its peers hold the same record.',
    instead: ({ request, spring }) =>
      request.body?.includes('<appGroupName>shop<') &&
      spring.record?.appGroupName === 'shop' &&
      changed(spring, { appGroupName: 'SHOP' }),
  },
  {
    reason:
      'A compact listing has the envelope of a full one. Spring puts version and hash code last, and leaks a `registeredApplicationsEmpty` that no client asks for.',
    instead: ({ spring: { body } }) => ({
      body: body
        .replace(
          /^(\{"applications":\{)(.*),"registeredApplicationsEmpty":\w+,(.*)\}\}$/s,
          '$1$3,$2}}',
        )
        .replace(
          /^(<applications>)(.*)<registeredApplicationsEmpty>\w+<\/\w+>(.*)(<\/applications>)$/s,
          '$1$3$2$4',
        ),
    }),
  },
  {
    reason:
      'One instance in XML keeps its status. Spring shows `OUT_OF_SERVICE` and `UNKNOWN` as `DOWN` there.',
    instead({ ours, spring }) {
      const status = /<status>(?:OUT_OF_SERVICE|UNKNOWN)</.exec(ours.body)?.[0];
      return (
        !!status &&
        spring.body.startsWith('<instance>') && {
          body: spring.body.replace('<status>DOWN<', status),
        }
      );
    },
  },
  {
    reason:
      "A colon in a metadata key is escaped in XML. Parsers that know namespaces reject the whole listing in Spring's form.",
    instead: ({ request, spring }) =>
      isOddity(request, 'colon in metadata') && {
        body: spring.body.replaceAll('a:b>', 'a_.003ab>'),
      },
  },
  {
    reason: 'JSON is labelled as JSON when `Accept` names XML first. Spring labels it as XML.',
    instead: ({ request, spring }) =>
      isOddity(request, 'both types accepted') &&
      spring.body.startsWith('{') && { type: JSON_TYPE },
  },
  {
    reason: 'An `Accept` that names neither format gets XML, not 406.',
    instead: ({ request, ours, spring }) =>
      isOddity(request, 'foreign Accept') &&
      spring.status === 406 &&
      ours.body.startsWith('<applications>') && { status: 200, type: XML_TYPE, body: ours.body },
  },
  {
    reason: 'A batch is JSON in both directions, whatever its headers say. Peers use nothing else.',
    instead: ({ request }) =>
      isOddity(request, 'batch without Accept') && { type: JSON_TYPE, body: '{"responseList":[]}' },
  },
  {
    reason:
      '`GET status` also works in JSON, where Spring answers 500, and always gives `healthy`, the environment, and the state of self-preservation and of each peer.',
    instead({ request, ours, spring }) {
      if (!isOddity(request, 'own status')) return false;
      if (spring.status === 500)
        return ours.body.startsWith('{"generalStats":') && { status: 200, body: ours.body };
      // The values describe two different processes.
      const common = ours.body.replace(/ *<(environment|self-preservation|healthy)>.*\n/g, '');
      return elementsOf(common) === elementsOf(spring.body) && { body: ours.body };
    },
  },
  {
    reason:
      "`GET serverinfo/statusoverrides` works, as on Netflix's own server. Spring's paths cannot reach it.",
    instead: ({ request, ours }) =>
      isOddity(request, 'all overrides') &&
      /^\{(?:"[^"]+":"[A-Z_]+",?)*\}$/.test(ours.body) && {
        status: 200,
        type: JSON_TYPE,
        body: ours.body,
      },
  },
  {
    reason: 'An override equal to the present status is stored. Spring answers 200 and forgets it.',
    instead({ request: { write }, before, spring }) {
      if (write?.action !== 'StatusUpdate' || !before || write.status !== before.status)
        return false;
      const lastDirtyTimestamp = String(
        Math.max(write.lastDirtyTimestamp ?? 0, Number(before.lastDirtyTimestamp)),
      );
      return withStatus(spring, write.status, {
        overriddenStatus: write.status,
        lastDirtyTimestamp,
        actionType: 'MODIFIED',
      });
    },
  },
  {
    reason:
      'An override of `UP` is not shown while the instance is `DOWN`, `STARTING` or `UNKNOWN`. Spring shows one that it has stored, and some readers then take the instance for `UP`.',
    instead: ({ spring }) =>
      spring.record?.overriddenStatus === 'UP' &&
      spring.record.status !== 'UP' &&
      changed(spring, { overriddenStatus: 'UNKNOWN' }),
  },
  {
    reason:
      'Removing an override restores the status that the instance reported. Spring shows `UNKNOWN` until it registers again.',
    instead: ({ request: { write }, before, ours, spring }) =>
      write?.action === 'DeleteStatusOverride' &&
      (write.status ?? 'UNKNOWN') === 'UNKNOWN' &&
      // An override of UNKNOWN looks like none.
      (before?.overriddenStatus !== 'UNKNOWN' || before.status === 'UNKNOWN') &&
      spring.record?.status === 'UNKNOWN' &&
      withStatus(spring, ours.record?.status),
  },
  {
    reason:
      '`serviceUpTimestamp` is also set when the removal of an override first makes an instance `UP`. Spring waits for the next registration.',
    instead: ({ request: { write }, spring }) =>
      write?.action === 'DeleteStatusOverride' &&
      write.status === 'UP' &&
      spring.record?.status === 'UP' &&
      withStatus(spring, 'UP'),
  },
  {
    reason: 'An override belongs to one app. In Spring it also catches an equal id in another app.',
    instead: ({ request, spring }) =>
      isOddity(request, 'one id in two apps') &&
      request.write?.app === 'TWIN' &&
      withStatus(spring, 'UP', { overriddenStatus: 'UNKNOWN' }),
  },
  {
    reason:
      "A peer's heartbeat that gets 404 changes nothing. The override that it carries arrives with the registration that follows.",
    instead: ({ request, spring }) =>
      isOddity(request, 'override in a heartbeat') &&
      spring.status === 404 &&
      changed(spring, { overriddenStatus: 'UNKNOWN' }),
  },
  {
    reason: "A peer's late copy of a cancelled record does not bring the instance back.",
    instead: ({ request }) =>
      isOddity(request, 'late copy of a cancelled record') &&
      request.write?.fromPeer && { record: undefined },
  },
];
