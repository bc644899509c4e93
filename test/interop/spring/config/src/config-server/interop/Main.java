package interop;

import java.io.IOException;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.cloud.config.server.EnableConfigServer;

/** A stock Config Server. It ends with its input, so that it cannot outlive the test. */
@SpringBootApplication
@EnableConfigServer
public class Main {
  public static void main(String[] args) throws IOException {
    SpringApplication.run(Main.class, args);
    System.out.println("Ready");
    while (System.in.read() != -1) {}
    Runtime.getRuntime().halt(0);
  }
}
