package interop;

import java.io.IOException;
import java.io.OutputStream;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;

/** A stock Spring Cloud Gateway. It ends with its input, so that it cannot outlive the test. */
@SpringBootApplication
public class Main {
  public static void main(String[] args) throws IOException {
    SpringApplication.run(Main.class, args);
    System.out.println("Ready");
    System.in.transferTo(OutputStream.nullOutputStream());
    Runtime.getRuntime().halt(0);
  }
}
