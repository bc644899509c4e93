import type { Fields } from '../../protocol/fields.js';
import { ProtocolError } from '../../protocol/protocol.error.js';
import { fromPeer } from '../registry/origin.js';
import { BatchReceiver } from './batch.receiver.js';
import type { ClusterContext } from './cluster-context.js';
import { answerCompare, answerPull } from './digest-sync.js';
import type { PartitionDetector } from './partition-detector.js';
import {
  CAUGHT_UP_HEADER,
  DIGEST_HEADER,
  COVERAGE_HEADER,
  type HeaderValues,
  VERSIONS_HEADER,
  NODE_HEADER,
  OPEN_HEADER,
  readHeader,
  readVersions,
  readObjects,
  readPeerDocument,
  TIME_HEADER,
} from './peer-protocol.js';

/**
 * A registration has eight JSON objects. The limit is higher to allow for what other servers add.
 */
const OBJECTS_PER_ITEM = 32;

interface PeerAnswer {
  readonly headers: Record<string, string>;
  readonly document: Fields;
}

/** Answers what peers ask of this node. */
export class PeerRequestHandler {
  private readonly receiver: BatchReceiver;

  constructor(
    private readonly context: ClusterContext,
    private readonly partitions: PartitionDetector,
    private readonly maxBatchItems: number,
  ) {
    this.receiver = new BatchReceiver(context);
  }

  batch(headers: HeaderValues, body: string): PeerAnswer {
    const { context } = this;
    const { replicationList } = this.read(body);
    if (!Array.isArray(replicationList)) throw new ProtocolError('replicationList must be a list');
    if (replicationList.length > this.maxBatchItems) {
      throw new ProtocolError(
        `The batch has more than ${this.maxBatchItems} items (eureka.server.limits.max-batch-items)`,
      );
    }
    const items = readObjects(replicationList, 'replicationList');
    const versionsText = readHeader(headers, VERSIONS_HEADER);
    const versions = versionsText === undefined ? [] : readVersions(versionsText, items.length);
    const sender = readHeader(headers, NODE_HEADER);
    const origin = fromPeer(sender);
    // A 409 carries a whole record, so the answer's size needs a limit. A record that does not fit
    // is sent in answer to a later heartbeat.
    let room = context.store.budget.body;
    const responseList = items.map((item, index) => {
      const result = this.receiver.apply(item, origin, versions[index]);
      if (!result.responseEntity) return result;
      if (room <= 0) return { statusCode: result.statusCode };
      room -= JSON.stringify(result.responseEntity).length;
      return result;
    });
    const answer = { headers: { [NODE_HEADER]: context.id }, document: { responseList } };
    if (sender === undefined || sender === context.id) return answer;

    this.partitions.heardFrom(sender, readHeader(headers, CAUGHT_UP_HEADER) === 'true');
    const state = {
      [DIGEST_HEADER]: String(context.digest.total),
      [OPEN_HEADER]: String(context.isOpen),
      [TIME_HEADER]: String(context.clock.now()),
      [COVERAGE_HEADER]: String(context.coverageMs),
    };
    return { ...answer, headers: { ...answer.headers, ...state } };
  }

  compare(_headers: HeaderValues, body: string): PeerAnswer {
    return { headers: {}, document: answerCompare(this.context, this.read(body)) };
  }

  pull(_headers: HeaderValues, body: string): PeerAnswer {
    return { headers: {}, document: answerPull(this.context, this.read(body)) };
  }

  private read(body: string): Fields {
    return readPeerDocument(body, this.maxBatchItems * OBJECTS_PER_ITEM);
  }
}
