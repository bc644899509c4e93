package interop;

import io.github.resilience4j.circuitbreaker.CircuitBreaker;
import io.github.resilience4j.circuitbreaker.CircuitBreakerConfig;
import io.github.resilience4j.core.IntervalFunction;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.TimeUnit;

/** Plays a file of steps on Resilience4j's circuit breaker, and prints the state after each. */
public class Main {
  private static long now;

  private static final Clock CLOCK =
      new Clock() {
        public Instant instant() {
          return Instant.ofEpochMilli(now);
        }

        public ZoneId getZone() {
          return ZoneOffset.UTC;
        }

        public Clock withZone(ZoneId zone) {
          return this;
        }
      };

  public static void main(String[] args) throws Exception {
    CircuitBreaker breaker = null;
    Map<String, Long> running = new HashMap<>();
    StringBuilder out = new StringBuilder();
    for (String line : Files.readAllLines(Path.of(args[0]))) {
      String[] words = line.split(" ");
      switch (words[0]) {
        case "new" -> {
          now = 0;
          running.clear();
          breaker = CircuitBreaker.of("stock", config(words));
        }
        case "wait" -> now += Long.parseLong(words[1]);
        case "begin" -> {
          if (breaker.tryAcquirePermission()) running.put(words[1], now);
          else out.append("refused ");
        }
        default -> {
          Long began = running.remove(words[1]);
          if (began != null) end(breaker, words[0], now - began);
        }
      }
      out.append(breaker.getState()).append('\n');
    }
    System.out.print(out);
  }

  private static void end(CircuitBreaker breaker, String how, long millis) {
    switch (how) {
      case "succeed" -> breaker.onSuccess(millis, TimeUnit.MILLISECONDS);
      case "fail" -> breaker.onError(millis, TimeUnit.MILLISECONDS, new IllegalStateException());
      default -> breaker.onError(millis, TimeUnit.MILLISECONDS, new IllegalArgumentException());
    }
  }

  /** A key that the line leaves out keeps Resilience4j's default. */
  private static CircuitBreakerConfig config(String[] words) {
    var builder =
        CircuitBreakerConfig.custom().clock(CLOCK).ignoreExceptions(IllegalArgumentException.class);
    long wait = 60_000;
    for (int index = 1; index < words.length; index += 2) {
      String value = words[index + 1];
      switch (words[index]) {
        case "slidingWindowType" ->
            builder.slidingWindowType(CircuitBreakerConfig.SlidingWindowType.valueOf(value));
        case "slidingWindowSize" -> builder.slidingWindowSize(Integer.parseInt(value));
        case "minimumNumberOfCalls" -> builder.minimumNumberOfCalls(Integer.parseInt(value));
        case "failureRateThreshold" -> builder.failureRateThreshold(Float.parseFloat(value));
        case "slowCallRateThreshold" -> builder.slowCallRateThreshold(Float.parseFloat(value));
        case "slowCallDurationThreshold" ->
            builder.slowCallDurationThreshold(Duration.ofMillis(Long.parseLong(value)));
        case "permittedNumberOfCallsInHalfOpenState" ->
            builder.permittedNumberOfCallsInHalfOpenState(Integer.parseInt(value));
        case "waitDurationInOpenState" -> wait = Long.parseLong(value);
        case "enableExponentialBackoff" -> {
          if (!Boolean.parseBoolean(value)) builder.waitDurationInOpenState(Duration.ofMillis(wait));
          else builder.waitIntervalFunctionInOpenState(IntervalFunction.ofExponentialBackoff(wait));
        }
        default -> throw new IllegalArgumentException(words[index]);
      }
    }
    return builder.build();
  }
}
