package interop;

import com.netflix.appinfo.InstanceInfo;
import com.netflix.discovery.EurekaClient;
import java.net.URI;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.springframework.cloud.client.ServiceInstance;
import org.springframework.cloud.client.discovery.DiscoveryClient;
import org.springframework.web.bind.annotation.*;
import org.springframework.web.client.RestTemplate;

/** Tells a test what this client sees. */
@RestController
@RequestMapping("/probe")
class ProbeController {
  record Found(String instanceId, URI uri, Map<String, String> metadata) {
    Found(ServiceInstance instance) {
      this(instance.getInstanceId(), instance.getUri(), instance.getMetadata());
    }
  }

  record Cached(
      String app, String id, String hostName, int port, String status, Map<String, String> metadata) {
    Cached(InstanceInfo info) {
      this(
          info.getAppName(),
          info.getId(),
          info.getHostName(),
          info.getPort(),
          info.getStatus().name(),
          new LinkedHashMap<>(info.getMetadata()));
    }
  }

  private final DiscoveryClient discovery;
  private final EurekaClient eureka;
  private final RestTemplate balanced;

  ProbeController(DiscoveryClient discovery, EurekaClient eureka, RestTemplate balanced) {
    this.discovery = discovery;
    this.eureka = eureka;
    this.balanced = balanced;
  }

  @GetMapping("/instances")
  List<Found> instances(@RequestParam String service) {
    return discovery.getInstances(service).stream().map(Found::new).toList();
  }

  @GetMapping("/cache")
  List<Cached> cache() {
    return eureka.getApplications().getRegisteredApplications().stream()
        .flatMap(app -> app.getInstancesAsIsFromEureka().stream())
        .map(Cached::new)
        .toList();
  }

  @GetMapping("/status")
  Map<String, String> status() {
    return Map.of(
        "local", eureka.getApplicationInfoManager().getInfo().getStatus().name(),
        "remote", eureka.getInstanceRemoteStatus().name());
  }

  @GetMapping("/call")
  String call(@RequestParam URI url) {
    return balanced.getForObject(url, String.class);
  }
}
