package interop;

import de.codecentric.boot.admin.server.config.EnableAdminServer;
import java.io.IOException;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;

/** Spring Boot Admin, which finds its applications through Eureka. It ends with its input. */
@SpringBootApplication
@EnableAdminServer
public class Main {
  public static void main(String[] args) throws IOException {
    SpringApplication.run(Main.class, args);
    System.out.println("Ready");
    while (System.in.read() != -1) {}
    Runtime.getRuntime().halt(0);
  }
}
