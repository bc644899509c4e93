// The server's internal providers. Only `lazyProvider` loads this file, so a client never does.
export { ApiMount } from './api/api-mount.js';
export { RefreshMount } from './api/refresh-mount.js';
export { ServerRoutes } from './api/server-routes.js';
export { PeerHttp } from './cluster/peer-http.js';
export { CrashDetection } from './crashes/crash-detection.js';
export { DashboardMount } from './dashboard/dashboard-mount.js';
export { DnsStarter } from './dns-starter.js';
export { ServerHealth } from './monitoring/server-health.js';
export { ServerMonitor } from './monitoring/server-monitor.js';
export { AccessControl } from './security/access-control.js';
export { SnapshotKeeper } from './snapshot/snapshot-keeper.js';
