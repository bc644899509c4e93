package interop;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.AppenderBase;
import com.netflix.discovery.DiscoveryClient;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import org.slf4j.LoggerFactory;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;

/** Counts the fetches that the client has read. Its log is the one place that tells their kind. */
@RestController
class FetchCounter extends AppenderBase<ILoggingEvent> {
  private final AtomicInteger full = new AtomicInteger();
  private final AtomicInteger delta = new AtomicInteger();

  FetchCounter() {
    Logger logger = (Logger) LoggerFactory.getLogger(DiscoveryClient.class);
    setContext(logger.getLoggerContext());
    start();
    logger.setLevel(Level.DEBUG);
    logger.addAppender(this);
  }

  @Override
  protected void append(ILoggingEvent event) {
    String message = event.getMessage();
    if (message.startsWith("Got delta update")) delta.incrementAndGet();
    if (message.startsWith("Got full registry") || message.startsWith("The Reconcile hashcodes after")) {
      full.incrementAndGet();
    }
  }

  @GetMapping("/probe/fetches")
  Map<String, Integer> fetches() {
    return Map.of("full", full.get(), "delta", delta.get());
  }
}
