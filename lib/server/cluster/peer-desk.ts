import type { Fields } from '../../protocol/fields.js';
import { ProtocolError } from '../../protocol/protocol.error.js';
import { fromPeer } from '../registry/origin.js';
import { BatchReceiver } from './batch.receiver.js';
import type { LocalNode } from './local-node.js';
import { answerCompare, answerPull } from './native-copy.js';
import type { PeerContacts } from './peer-contacts.js';
import {
  CAUGHT_UP_HEADER,
  DIGEST_HEADER,
  type HeaderValues,
  MARKS_HEADER,
  NODE_HEADER,
  OPEN_HEADER,
  readHeader,
  readMarks,
  readObjects,
  readPeerDocument,
} from './peer-protocol.js';

/** A registration has eight; the rest is room for what other writers add. */
const OBJECTS_PER_ITEM = 32;

interface PeerAnswer {
  readonly headers: Record<string, string>;
  readonly document: Fields;
}

/** Answers what peers ask of this node. */
export class PeerDesk {
  private readonly receiver: BatchReceiver;

  constructor(
    private readonly node: LocalNode,
    private readonly contacts: PeerContacts,
    private readonly maxBatchItems: number,
  ) {
    this.receiver = new BatchReceiver(node);
  }

  batch(headers: HeaderValues, body: string): PeerAnswer {
    const { node } = this;
    const { replicationList } = this.read(body);
    if (!Array.isArray(replicationList)) throw new ProtocolError('replicationList must be a list');
    if (replicationList.length > this.maxBatchItems) {
      throw new ProtocolError(
        `The batch has more than ${this.maxBatchItems} items (eureka.server.limits.max-batch-items)`,
      );
    }
    const items = readObjects(replicationList, 'replicationList');
    const marksText = readHeader(headers, MARKS_HEADER);
    const marks = marksText === undefined ? [] : readMarks(marksText, items.length);
    const sender = readHeader(headers, NODE_HEADER);
    const origin = fromPeer(sender);
    const responseList = items.map((item, index) =>
      this.receiver.apply(item, origin, marks[index]),
    );
    const answer = { headers: { [NODE_HEADER]: node.id }, document: { responseList } };
    if (sender === undefined || sender === node.id) return answer;

    this.contacts.heardFrom(sender, readHeader(headers, CAUGHT_UP_HEADER) === 'true');
    const state = {
      [DIGEST_HEADER]: String(node.digest.total),
      [OPEN_HEADER]: String(node.isOpen),
    };
    return { ...answer, headers: { ...answer.headers, ...state } };
  }

  compare(_headers: HeaderValues, body: string): PeerAnswer {
    return { headers: {}, document: answerCompare(this.node, this.read(body)) };
  }

  pull(_headers: HeaderValues, body: string): PeerAnswer {
    return { headers: {}, document: answerPull(this.node, this.read(body)) };
  }

  private read(body: string): Fields {
    return readPeerDocument(body, this.maxBatchItems * OBJECTS_PER_ITEM);
  }
}
