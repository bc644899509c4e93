package interop;

import org.springframework.boot.WebApplicationType;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.core.env.Environment;

/** Prints the value that a Config Server's client ends with, for each key in the property "keys". */
public class Main {
  public static void main(String[] args) {
    Environment environment =
        new SpringApplicationBuilder(Main.class)
            .web(WebApplicationType.NONE)
            .run(args)
            .getEnvironment();
    for (String key : System.getProperty("keys").split(",")) {
      System.out.println("Value " + key + "=" + environment.getProperty(key));
    }
    System.out.println("Ready");
    Runtime.getRuntime().halt(0);
  }
}
