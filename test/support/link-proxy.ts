import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { onTestFinished } from 'vitest';

/** A loopback TCP proxy to `port` that can be cut, so that it swallows all traffic. */
export async function startLinkProxy(port: number) {
  const sockets = new Set<Socket>();
  let isCut = false;
  const track = (socket: Socket) => {
    sockets.add(socket);
    return socket.on('error', () => socket.destroy()).on('close', () => sockets.delete(socket));
  };
  const dropAll = () => sockets.forEach((socket) => socket.destroy());
  const server = createServer((caller) => {
    track(caller);
    if (isCut) return void caller.resume();
    const callee = track(connect(port, '127.0.0.1'));
    for (const [from, to] of [
      [caller, callee],
      [callee, caller],
    ] as const) {
      from.setNoDelay().on('close', () => isCut || to.end());
      from.on('data', (bytes) => isCut || to.write(bytes));
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    dropAll();
  });
  return {
    serviceUrl: `http://127.0.0.1:${(server.address() as AddressInfo).port}/eureka/`,
    /** As when a firewall forgets them: no byte passes, and nothing is closed. */
    stallOpenConnections: () => sockets.forEach((socket) => socket.pause()),
    cut: () => void (isCut = true),
    mend() {
      if (isCut) dropAll();
      isCut = false;
    },
  };
}
