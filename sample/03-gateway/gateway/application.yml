spring:
  application:
    name: gateway
eureka:
  client:
    service-url:
      defaultZone: ${REGISTRY_URL:http://localhost:8761}/eureka/
zuul:
  prefix: /api
  ignored-services: '*'
  routes:
    orders: /orders/**
  ratelimit:
    default-policy-list:
      - limit: 2
        refresh-interval: 60
        type: user
hystrix:
  command:
    default:
      execution.isolation.thread.timeoutInMilliseconds: 10000
