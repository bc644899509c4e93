spring:
  application:
    name: shop
eureka:
  client:
    service-url:
      defaultZone: ${REGISTRY_URL:http://localhost:8761}/eureka/
    register-with-eureka: false
