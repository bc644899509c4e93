spring:
  application:
    name: registry
server:
  port: 8761
eureka:
  instance:
    hostname: localhost
    ip-address: 127.0.0.1
