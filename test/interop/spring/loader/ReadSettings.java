import java.io.File;
import java.net.URLEncoder;
import java.nio.charset.StandardCharsets;
import java.util.List;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.context.properties.source.ConfigurationPropertySources;
import org.springframework.boot.env.PropertiesPropertySourceLoader;
import org.springframework.boot.env.YamlPropertySourceLoader;
import org.springframework.core.env.EnumerablePropertySource;
import org.springframework.core.env.PropertySource;
import org.springframework.core.io.FileSystemResource;

/**
 * Prints a line for each file of a folder: its name, then "refused" or a query string. That holds
 * every key of a YAML file, and what a properties file binds to my-app.some-key.
 */
public class ReadSettings {
  public static void main(String[] args) {
    for (File file : new File(args[0]).listFiles()) {
      String result;
      try {
        result = file.getName().endsWith(".yml") ? allKeys(file) : boundValue(file);
      } catch (Exception error) {
        result = "refused";
      }
      System.out.println(file.getName() + " " + result);
    }
  }

  static String allKeys(File file) throws Exception {
    StringBuilder query = new StringBuilder();
    for (PropertySource<?> document : new YamlPropertySourceLoader().load("case", new FileSystemResource(file))) {
      for (String name : ((EnumerablePropertySource<?>) document).getPropertyNames()) {
        query.append(pair(name, document.getProperty(name)));
      }
    }
    return query.toString();
  }

  static String boundValue(File file) throws Exception {
    List<PropertySource<?>> documents = new PropertiesPropertySourceLoader().load("case", new FileSystemResource(file));
    Binder binder = new Binder(ConfigurationPropertySources.from(documents));
    return pair("value", binder.bind("my-app.some-key", String.class).get());
  }

  static String pair(String name, Object value) {
    return encode(name) + "=" + encode(value == null ? "" : value.toString()) + "&";
  }

  static String encode(String text) {
    return URLEncoder.encode(text, StandardCharsets.UTF_8);
  }
}
