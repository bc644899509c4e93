import { availableParallelism } from 'node:os';
import type { Metric } from '../../common/metric.js';

export interface Meter extends Metric {
  readonly baseUnit?: string;
}

function gauge(name: string, help: string, collect: Meter['collect'], baseUnit?: string): Meter {
  return { name, help, type: 'gauge', collect, baseUnit };
}

/** The process's meters, under Micrometer's names where those apply outside a JVM. */
export function processMeters(): Meter[] {
  const memory = (name: string, help: string, key: keyof NodeJS.MemoryUsage): Meter =>
    gauge(name, help, () => process.memoryUsage()[key], 'bytes');
  return [
    gauge('process.uptime', 'Time since the start.', () => process.uptime(), 'seconds'),
    gauge('process.start.time', 'The start.', () => performance.timeOrigin / 1000, 'seconds'),
    gauge('process.cpu.usage', 'Share of all processors since the last reading.', cpuUsage()),
    gauge('system.cpu.count', 'Processors that the process may use.', availableParallelism),
    memory('process.memory.rss', 'Resident memory.', 'rss'),
    memory('nodejs.heap.used', 'Heap in use.', 'heapUsed'),
    memory('nodejs.heap.committed', 'Heap that is allocated.', 'heapTotal'),
  ];
}

function cpuUsage(): () => number {
  let last = { usedMs: 0, atMs: 0 };
  return () => {
    const { user, system } = process.cpuUsage();
    const now = { usedMs: (user + system) / 1000, atMs: performance.now() };
    const share = (now.usedMs - last.usedMs) / (now.atMs - last.atMs) / availableParallelism();
    last = now;
    return Math.min(1, share);
  };
}
