spring:
  application:
    name: registry
eureka:
  instance:
    hostname: localhost
    ip-address: 127.0.0.1
  client:
    service-url:
      # Every node gets the same list, and recognises itself in it.
      defaultZone:
        - http://127.0.0.1:${PORT1:8771}/eureka/
        - http://127.0.0.1:${PORT2:8772}/eureka/
        - http://127.0.0.1:${PORT3:8773}/eureka/
---
spring.config.activate.on-profile: peer1
server.port: ${PORT1:8771}
---
spring.config.activate.on-profile: peer2
server.port: ${PORT2:8772}
---
spring.config.activate.on-profile: peer3
server.port: ${PORT3:8773}
