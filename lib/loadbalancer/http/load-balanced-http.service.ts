import { HttpService } from '@nestjs/axios';

/** An `HttpService` for which the host of every URL is the name of a service. */
export class LoadBalancedHttpService extends HttpService {}
