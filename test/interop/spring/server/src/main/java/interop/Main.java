package interop;

import java.io.IOException;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.cloud.netflix.eureka.server.EnableEurekaServer;

/** A stock registry. It ends with its input, so that it cannot outlive the test. */
@SpringBootApplication
@EnableEurekaServer
public class Main {
  public static void main(String[] args) throws IOException {
    SpringApplication.run(Main.class, args);
    System.out.println("Ready");
    while (System.in.read() != -1) {}
    Runtime.getRuntime().halt(0);
  }
}
