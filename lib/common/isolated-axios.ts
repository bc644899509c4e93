import axios, { type AxiosInstance, type AxiosRequestConfig } from 'axios';

const INHERITED = new Set(['transformRequest', 'transformResponse', 'transitional', 'env']);

/** `axios.create()` without what the host has set globally, such as an Authorization header. */
export function createIsolatedAxios(config: AxiosRequestConfig = {}): AxiosInstance {
  const instance = axios.create();
  const { defaults } = instance;
  for (const key of Object.keys(defaults)) {
    if (!INHERITED.has(key)) Reflect.deleteProperty(defaults, key);
  }
  const common = { Accept: 'application/json, text/plain, */*' };
  Object.assign(defaults, {
    headers: { common, delete: {}, get: {}, head: {}, post: {}, put: {}, patch: {} },
    adapter: 'http',
    validateStatus: (status: number) => status >= 200 && status < 300,
    ...config,
  });
  return instance;
}
