import type { HttpService } from '@nestjs/axios';
import type { AxiosRequestConfig } from 'axios';

/** Loads axios, which takes a tenth of a second that a lone registry need never spend. */
export async function createIsolatedHttp(config: AxiosRequestConfig): Promise<HttpService> {
  const { HttpService } = await import('@nestjs/axios');
  const { Axios } = await import('axios');
  // axios.create() would inherit the host's global defaults, such as its Authorization header.
  const isolated = new Axios({
    adapter: 'http',
    maxRedirects: 0,
    responseType: 'text',
    transformRequest: [],
    transformResponse: [],
    validateStatus: () => true,
    ...config,
  });
  return new HttpService({ request: isolated.request.bind(isolated) } as HttpService['axiosRef']);
}
