spring:
  application:
    name: stock
eureka:
  client:
    service-url:
      defaultZone: ${REGISTRY_URL:http://localhost:8761}/eureka/
    shutdown:
      drain: 500ms # the default is 2 s
