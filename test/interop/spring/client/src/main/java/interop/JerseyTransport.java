package interop;

import com.netflix.discovery.Jersey3DiscoveryClientOptionalArgs;
import com.netflix.discovery.shared.transport.jersey3.Jersey3TransportClientFactories;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/** With Jersey on the class path, Spring drops its own transport and leaves these to the app. */
@Configuration(proxyBeanMethods = false)
class JerseyTransport {
  @Bean
  Jersey3DiscoveryClientOptionalArgs optionalArgs() {
    return new Jersey3DiscoveryClientOptionalArgs();
  }

  @Bean
  Jersey3TransportClientFactories transportFactories() {
    return Jersey3TransportClientFactories.getInstance();
  }
}
