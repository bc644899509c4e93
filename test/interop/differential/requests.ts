import { writeXmlElement } from '../../../lib/protocol/xml.writer.js';
import { wireInstance } from '../../support/instances.js';
import type { Key, Request, Write } from './exchange.js';

export type Fields = Record<string, unknown>;

export const JSON_TYPE = 'application/json';
export const XML_TYPE = 'application/xml';
export const AS_JSON = { accept: JSON_TYPE, 'content-type': JSON_TYPE };
export const AS_XML = { accept: XML_TYPE, 'content-type': XML_TYPE };
export const FROM_PEER = { 'x-netflix-discovery-replication': 'true' };
export const AMAZON = { '@class': 'com.netflix.appinfo.AmazonInfo', name: 'Amazon' };

export function call(
  method: string,
  path: string,
  headers: Request['headers'] = AS_JSON,
  body?: string,
): Request {
  return { method, path: `/eureka/${path}`, headers, body };
}

export function pathOf({ app, id }: Key) {
  return `apps/${app}/${encodeURIComponent(id)}`;
}

export function recordOf({ app, id }: Key, fields: Fields = {}): Fields {
  return wireInstance(app, id, fields);
}

export function registration(
  key: Key,
  fields: Fields = {},
  headers: Request['headers'] = AS_JSON,
): Request {
  const instance = recordOf(key, fields);
  const body =
    headers['content-type'] === XML_TYPE
      ? writeXmlElement('instance', instance, '').replaceAll('overriddenStatus', 'overriddenstatus')
      : JSON.stringify({ instance });
  return {
    ...call('POST', `apps/${key.app}`, headers, body),
    write: registerWrite(key, instance, headers),
  };
}

function registerWrite(key: Key, instance: Fields, headers: Request['headers']): Write {
  return {
    ...key,
    action: 'Register',
    fromPeer: 'x-netflix-discovery-replication' in headers,
    status: instance.status as string,
    overriddenStatus: instance.overriddenStatus as string | undefined,
    lastDirtyTimestamp: Number(instance.lastDirtyTimestamp),
  };
}

/** Any write but a registration or a change of metadata, by its own route. */
export function direct(write: Write, headers: Request['headers'] = AS_JSON): Request {
  const { action, status, overriddenStatus, lastDirtyTimestamp, fromPeer } = write;
  const isStatus = action === 'StatusUpdate' || action === 'DeleteStatusOverride';
  const pairs = {
    [isStatus ? 'value' : 'status']: status,
    lastDirtyTimestamp,
    overriddenstatus: overriddenStatus,
  };
  const query = Object.entries(pairs).flatMap(([name, value]) =>
    value === undefined ? [] : `${name}=${value}`,
  );
  const method = action === 'Heartbeat' || action === 'StatusUpdate' ? 'PUT' : 'DELETE';
  const path =
    pathOf(write) + (isStatus ? '/status' : '') + (query.length > 0 ? `?${query.join('&')}` : '');
  return { ...call(method, path, { ...headers, ...(fromPeer && FROM_PEER) }), write };
}

/** The write in a peer's batch, between two items for an instance that nobody knows. */
export function batched(write: Write, instanceInfo?: Fields): Request {
  const { app, id, action, status, overriddenStatus, lastDirtyTimestamp } = write;
  const stranger = { appName: 'NOBODY', id: 'nobody' };
  const replicationList = [
    { ...stranger, lastDirtyTimestamp: 1, status: 'UP', action: 'Heartbeat' },
    { appName: app, id, lastDirtyTimestamp, overriddenStatus, status, instanceInfo, action },
    { ...stranger, action: 'Cancel' },
  ];
  const headers = { ...AS_JSON, ...FROM_PEER, 'accept-encoding': 'gzip' };
  const request = call(
    'POST',
    'peerreplication/batch/',
    headers,
    JSON.stringify({ replicationList }),
  );
  return { ...request, write: { ...write, fromPeer: true } };
}

export function metadataChange(key: Key, query: string): Request {
  return {
    ...call('PUT', `${pathOf(key)}/metadata?${query}`),
    write: { ...key, action: 'Metadata' },
  };
}
