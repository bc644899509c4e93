import { FeignClient, GetMapping, remote } from 'nest-cloud-eureka/feign';

class Silence implements GreeterClient {
  async greet(): Promise<string> {
    return 'Nobody answers';
  }
}

/** Each call goes to the next instance of `greeter`, behind a circuit breaker. */
@FeignClient({ name: 'greeter', fallback: Silence })
export class GreeterClient {
  @GetMapping('/greeting')
  greet(): Promise<string> {
    return remote();
  }
}
