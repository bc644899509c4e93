import { connect, type Socket } from 'node:net';
import type { Call } from './http.js';
import { textOf } from './wrk.js';

/** All connections read into this, since a new buffer for each read would stall the generator. */
const SHARED_BUFFER = Buffer.allocUnsafe(2 ** 20);
const LINE_FEED = 0x0a;

interface Waiting {
  call: Call;
  resolve: (bodyBytes: number) => void;
  reject: (error: Error) => void;
}

/** One client's kept connection. It reads only where an answer ends, and throws the body away. */
export class Connection {
  private socket?: Socket;
  private readonly waiting: Waiting[] = [];
  private expects: 'status' | 'header' | 'chunk-size' | 'chunk-end' | 'last-line' = 'status';
  private line = '';
  private toSkip = 0;
  private answer = { status: 0, bytes: 0, isChunked: false, closes: false };

  constructor(
    private readonly port: number,
    private readonly localAddress: string,
  ) {}

  /** Resolves to the size of the body, and rejects on any other status than the call's. */
  send(call: Call) {
    return new Promise<number>((resolve, reject) => {
      if (this.waiting.push({ call, resolve, reject }) === 1) this.sendNext();
    });
  }

  close() {
    const { socket } = this;
    this.socket = undefined;
    socket?.destroy();
  }

  private sendNext() {
    const [next] = this.waiting;
    if (next) (this.socket ??= this.open()).write(textOf(next.call));
  }

  private open() {
    const { port, localAddress } = this;
    const onread = { buffer: SHARED_BUFFER, callback: (length: number) => this.read(length) };
    const socket = connect({ host: '127.0.0.1', port, localAddress, noDelay: true, onread });
    let cause: Error | undefined;
    socket.on('error', (error) => (cause = error));
    return socket.on('close', () => {
      if (this.socket !== socket) return;
      this.socket = undefined;
      for (const { reject } of this.waiting.splice(0)) reject(cause ?? new Error('closed'));
    });
  }

  private read(length: number) {
    const bytes = SHARED_BUFFER.subarray(0, length);
    for (let at = 0; at < length;) {
      if (this.toSkip > 0) {
        const skipped = Math.min(this.toSkip, length - at);
        at += skipped;
        this.toSkip -= skipped;
        if (this.toSkip === 0 && !this.answer.isChunked) this.finish();
        continue;
      }
      const end = bytes.indexOf(LINE_FEED, at);
      this.line += bytes.toString('latin1', at, end < 0 ? length : end);
      if (end < 0) break;
      at = end + 1;
      this.readLine(this.line.trimEnd().toLowerCase());
      this.line = '';
    }
    return true;
  }

  private readLine(line: string) {
    const { answer, expects } = this;
    if (expects === 'status') {
      this.answer = {
        status: Number(line.slice(9, 12)),
        bytes: 0,
        isChunked: false,
        closes: false,
      };
      this.expects = 'header';
    } else if (expects === 'chunk-size') {
      answer.bytes += this.toSkip = Number.parseInt(line, 16);
      this.expects = this.toSkip > 0 ? 'chunk-end' : 'last-line';
    } else if (expects === 'chunk-end') this.expects = 'chunk-size';
    else if (expects === 'last-line') this.finish();
    else if (line.startsWith('content-length:')) answer.bytes = Number(line.slice(15));
    else if (line === 'transfer-encoding: chunked') answer.isChunked = true;
    else if (line === 'connection: close') answer.closes = true;
    else if (line !== '') return;
    else if (answer.isChunked) this.expects = 'chunk-size';
    else if ((this.toSkip = answer.bytes) === 0) this.finish();
  }

  private finish() {
    const { status, bytes, closes } = this.answer;
    const { call, resolve, reject } = this.waiting.shift()!;
    this.expects = 'status';
    if (closes) this.close();
    if (status === call.status) resolve(bytes);
    else reject(new Error(`${call.method} ${call.path}: ${status}`));
    this.sendNext();
  }
}
