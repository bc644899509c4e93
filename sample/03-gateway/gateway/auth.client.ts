import { FeignClient, GetMapping, remote, RequestHeader } from 'nest-cloud-eureka/feign';

@FeignClient({ name: 'auth' })
export class AuthClient {
  @GetMapping('/me')
  identify(@RequestHeader('authorization') _authorization: string): Promise<{ name: string }> {
    return remote();
  }
}
