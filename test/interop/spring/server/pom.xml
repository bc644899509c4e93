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
    <unused.sources>none</unused.sources>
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

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-compiler-plugin</artifactId>
        <configuration>
          <excludes>
            <exclude>${unused.sources}</exclude>
          </excludes>
        </configuration>
      </plugin>
    </plugins>
  </build>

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
    <profile>
      <id>server-hoxton</id>
      <properties>
        <boot.version>2.3.12.RELEASE</boot.version>
        <cloud.version>Hoxton.SR12</cloud.version>
        <maven.compiler.release>8</maven.compiler.release>
        <unused.sources>**/BasicLogin.java</unused.sources>
      </properties>
    </profile>
    <profile>
      <id>server-edgware</id>
      <properties>
        <boot.version>1.5.22.RELEASE</boot.version>
        <cloud.version>Edgware.SR6</cloud.version>
        <maven.compiler.release>8</maven.compiler.release>
        <unused.sources>**/BasicLogin.java</unused.sources>
      </properties>
      <dependencies>
        <!-- Java 8 had JAXB built in. -->
        <dependency>
          <groupId>org.glassfish.jaxb</groupId>
          <artifactId>jaxb-runtime</artifactId>
          <version>2.3.4</version>
        </dependency>
      </dependencies>
    </profile>
  </profiles>
</project>
