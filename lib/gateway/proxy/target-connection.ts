import type { Socket } from 'node:net';
import type { buildConnector, Client } from 'undici';
import { InterimAnswers } from './interim-answers.js';

type Done = (error?: Error | null) => void;

const CLOSED_BY_PEER = new Set<unknown>(['EPIPE', 'ECONNRESET']);

/**
 * One connection of a pool, patched to read two answers that undici would lose: one that follows an
 * unasked `100 Continue`, and one that arrives while an upload is still being written.
 */
export function openTargetConnection(
  create: (connect: buildConnector.connector) => Client,
  connect: buildConnector.connector,
): Client {
  const interim = new InterimAnswers();
  const client = create((options, callback) =>
    connect(options, (...result) => {
      const [, socket] = result;
      if (socket) {
        readOnAfterFailedWrite(socket);
        inspectReads(socket, interim);
      }
      callback(...result);
    }),
  );
  const dispatch = client.dispatch.bind(client);
  // Without pipelining, a pool gives a connection its next request only after the last answer.
  client.dispatch = (options, handler): boolean => {
    interim.expect();
    return dispatch(options, handler);
  };
  return client;
}

/**
 * A target that refuses an upload answers and closes. The next write fails, and Node would destroy
 * the socket with the answer unread. So that write never ends, and reading finds the socket closed.
 */
function readOnAfterFailedWrite(socket: Socket): void {
  const unlessClosed =
    (done: Done): Done =>
    (error) => {
      if (!error || !CLOSED_BY_PEER.has((error as NodeJS.ErrnoException).code)) done(error);
    };
  const write = socket._write.bind(socket);
  const writev = socket._writev?.bind(socket);
  socket._write = (chunk, encoding, done): void => write(chunk, encoding, unlessClosed(done));
  if (writev) socket._writev = (chunks, done): void => writev(chunks, unlessClosed(done));
}

function inspectReads(socket: Socket, interim: InterimAnswers): void {
  const push = socket.push.bind(socket);
  socket.push = (chunk: Buffer | null): boolean => {
    if (chunk) interim.rewrite(chunk);
    return push(chunk);
  };
}
