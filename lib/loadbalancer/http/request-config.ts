import type { AxiosRequestConfig } from 'axios';
import type { CallOptions, Choice } from '../call-options.js';
import type { BigIntegers } from './exact-json.js';

/** axios's options for a request, and those of the load balancer. */
export interface LoadBalancedRequestConfig<Body = unknown> extends AxiosRequestConfig<Body> {
  /** `idempotent` overrides what the method implies. */
  loadBalancer?: Pick<CallOptions, 'idempotent'> & Choice;
  /** What an integer beyond 2^53 in a JSON answer becomes. Default `string`. */
  bigIntegers?: BigIntegers;
}
