spring:
  application:
    name: orders
eureka:
  client:
    service-url:
      defaultZone: ${REGISTRY_URL:http://localhost:8761}/eureka/
