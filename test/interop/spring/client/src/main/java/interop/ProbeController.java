package interop;

import static java.util.stream.Collectors.toList;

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

/** Tells a test what this client sees. It uses no records, which Hoxton cannot read. */
@RestController
@RequestMapping("/probe")
class ProbeController {
  private final DiscoveryClient discovery;
  private final EurekaClient eureka;
  private final RestTemplate balanced;

  ProbeController(DiscoveryClient discovery, EurekaClient eureka, RestTemplate balanced) {
    this.discovery = discovery;
    this.eureka = eureka;
    this.balanced = balanced;
  }

  @GetMapping("/instances")
  List<Map<String, Object>> instances(@RequestParam String service) {
    return discovery.getInstances(service).stream().map(ProbeController::found).collect(toList());
  }

  @GetMapping("/cache")
  List<Map<String, Object>> cache() {
    return eureka.getApplications().getRegisteredApplications().stream()
        .flatMap(app -> app.getInstancesAsIsFromEureka().stream())
        .map(ProbeController::cached)
        .collect(toList());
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

  private static Map<String, Object> found(ServiceInstance instance) {
    Map<String, Object> fields = new LinkedHashMap<>();
    fields.put("instanceId", instance.getInstanceId());
    fields.put("uri", instance.getUri());
    fields.put("metadata", instance.getMetadata());
    return fields;
  }

  private static Map<String, Object> cached(InstanceInfo info) {
    Map<String, Object> fields = new LinkedHashMap<>();
    fields.put("app", info.getAppName());
    fields.put("id", info.getId());
    fields.put("hostName", info.getHostName());
    fields.put("port", info.getPort());
    fields.put("status", info.getStatus().name());
    fields.put("metadata", new LinkedHashMap<>(info.getMetadata()));
    return fields;
  }
}
