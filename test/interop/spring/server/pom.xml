<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>interop</groupId>
    <artifactId>parent</artifactId>
    <version>1</version>
  </parent>
  <artifactId>server</artifactId>

  <properties>
    <!-- Compiled against, but absent at run time. -->
    <security.scope>provided</security.scope>
  </properties>

  <dependencies>
    <dependency>
      <groupId>org.springframework.cloud</groupId>
      <artifactId>spring-cloud-starter-netflix-eureka-server</artifactId>
    </dependency>
    <dependency>
      <groupId>org.springframework.boot</groupId>
      <artifactId>spring-boot-starter-security</artifactId>
      <scope>${security.scope}</scope>
    </dependency>
  </dependencies>

  <profiles>
    <profile>
      <id>server</id>
    </profile>
    <profile>
      <id>server-secured</id>
      <properties>
        <security.scope>compile</security.scope>
      </properties>
    </profile>
  </profiles>
</project>
