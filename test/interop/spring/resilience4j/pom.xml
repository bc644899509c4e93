<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>interop</groupId>
    <artifactId>parent</artifactId>
    <version>1</version>
  </parent>
  <artifactId>resilience4j</artifactId>

  <dependencies>
    <dependency>
      <!-- In the version that Spring Cloud uses. -->
      <groupId>io.github.resilience4j</groupId>
      <artifactId>resilience4j-circuitbreaker</artifactId>
    </dependency>
  </dependencies>

  <profiles>
    <profile>
      <id>resilience4j</id>
    </profile>
  </profiles>
</project>
