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
      "A 404 has no body. Spring sends the error document, but Jersey clients try to read any body in a heartbeat's answer as an instance.",
    instead: ({ request, spring }) =>
      spring.status === 404 &&
      (BOOT_ERROR.test(spring.body) || request.method === 'HEAD') && { type: '', body: '' },
  },
  {
    reason:
      "Any other refusal has its cause in the body, as plain text. A refused `GET` has it only in the header. Spring's error document gives no cause.",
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
    reason:
      "A request with an invalid status, timestamp or batch gets 400, because the mistake is the caller's. Spring answers 500.",
    instead({ request, spring }) {
      const answer = BAD_VALUES[request.oddity ?? ''];
      return spring.status === 500 && answer && { ...answer, status: 400 };
    },
  },
  {
    reason:
      'An invalid write in a batch gets 400. Spring gives it 500. If the write is a registration, Spring may refuse it and still give it 200.',
    instead: ({ request, spring }) =>
      isOddity(request, 'bad item', 'refused item') && {
        body: spring.body.replace(/:(?:500|200)\}/, ':400}'),
      },
  },
  {
    reason:
      'A registration with such a value gets 400, and the error names the field. Spring stores some of these records. It refuses the others without naming the field.',
    instead({ request }) {
      const body = request.write && REFUSED_FIELDS[request.oddity ?? ''];
      return !!body && { status: 400, type: JSON_TYPE, body, record: undefined };
    },
  },
  {
    reason:
      'Our server accepts some records that Spring refuses only because of how they are written.',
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
      'A compact listing begins and ends like a full one. Spring puts its version and hash code last, and adds a field `registeredApplicationsEmpty` that no client uses.',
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
      'A single instance that is fetched as XML shows its true status. Spring shows `DOWN` in place of `OUT_OF_SERVICE` and `UNKNOWN`.',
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
      'A colon in a metadata key is escaped in XML. Spring leaves it as it is, and then a parser that supports namespaces rejects the whole listing.',
    instead: ({ request, spring }) =>
      isOddity(request, 'colon in metadata') && {
        body: spring.body.replaceAll('a:b>', 'a_.003ab>'),
      },
  },
  {
    reason:
      'Our server gives such an answer the `Content-Type` of JSON. Spring gives it that of XML.',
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
    reason:
      "A batch and its answer are always JSON, whatever the request's headers say. No Eureka server sends a batch in another format.",
    instead: ({ request }) =>
      isOddity(request, 'batch without Accept') && { type: JSON_TYPE, body: '{"responseList":[]}' },
  },
  {
    reason:
      '`GET status` can answer in JSON; Spring then answers 500. Our answer always has `healthy`, the environment, and the state of self-preservation and of each peer.',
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
      "`GET serverinfo/statusoverrides` works, as on Netflix's own server. Spring's server does not serve it.",
    instead: ({ request, ours }) =>
      isOddity(request, 'all overrides') &&
      /^\{(?:"[^"]+":"[A-Z_]+",?)*\}$/.test(ours.body) && {
        status: 200,
        type: JSON_TYPE,
        body: ours.body,
      },
  },
  {
    reason:
      'An override is stored even if the instance already has that status. Spring answers 200, but does not store it.',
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
    reason:
      'An override applies only to the instance in the app that it names. Spring also applies it to an instance with the same id in another app.',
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
    reason: 'A record that a peer sends after the instance has deregistered is ignored.',
    instead: ({ request }) =>
      isOddity(request, 'late copy of a cancelled record') &&
      request.write?.fromPeer && { record: undefined },
  },
];
