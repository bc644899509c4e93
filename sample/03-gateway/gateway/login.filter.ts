import { Injectable, ServiceUnavailableException, UnauthorizedException } from '@nestjs/common';
import { FeignError } from 'nest-cloud-eureka/feign';
import { type FilterType, type RequestContext, ZuulFilter } from 'nest-cloud-eureka/gateway';
import { AuthClient } from './auth.client.js';

/** Lets in only those whom the auth service knows, and tells the target who they are. */
@Injectable()
export class LoginFilter extends ZuulFilter {
  constructor(private readonly auth: AuthClient) {
    super();
  }

  filterType(): FilterType {
    return 'pre';
  }

  async run(context: RequestContext): Promise<void> {
    const { authorization } = context.request.headers;
    if (!authorization) throw new UnauthorizedException();
    const { name } = await this.auth.identify(authorization).catch((error: unknown) => {
      const isRefused = error instanceof FeignError && error.status === 401;
      throw isRefused ? new UnauthorizedException() : new ServiceUnavailableException();
    });
    context.user = name;
    context.requestHeaders['x-user'] = name;
  }
}
