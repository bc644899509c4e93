spring:
  application:
    name: visitor
eureka:
  client:
    service-url:
      defaultZone: ${REGISTRY_URL:http://localhost:8761}/eureka/
hystrix:
  command:
    default:
      execution.isolation.thread.timeoutInMilliseconds: 10000
