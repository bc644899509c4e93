# Read by Spring Cloud Gateway and by ours. The test sets `target` and `nowhere`.
spring:
  cloud:
    gateway:
      server:
        webflux:
          trusted-proxies: 127\.0\.0\.1
          default-filters:
            - AddResponseHeader=X-Edge, yes
          discovery:
            locator:
              enabled: true
              lower-case-service-id: true
          globalcors:
            cors-configurations:
              '[/cors/open/**]':
                allowedOrigins: '*'
              '[/method]':
                allowedOrigins: '*'
                allowedMethods: '*'
              '[/{name:retry|size|breaker|redirect}/**]':
                allowedOrigins: '*'
                allowedMethods: '*'
              '[/cors/**]':
                allowed-origins: https://shop.test
                allowed-origin-patterns:
                  - https://*.partner.test:[8443,9443]
                allowed-methods: [GET, PUT]
                allowed-headers: [X-Token, Content-Type]
                exposed-headers: [X-Total, X-Page]
                allow-credentials: true
                max-age: 600
          routes:
            - id: late
              uri: ${target}
              order: 5
              predicates: ['Path=/order/**']
              filters: [PrefixPath=/late]
            - id: early
              uri: ${target}
              order: -5
              predicates: ['Path=/order/first/**']
              filters: [PrefixPath=/early]
            - id: plain
              uri: ${target}/ignored
              predicates: ['Path=/plain/**,/cors/**']
            - id: strip
              uri: lb://orders
              predicates: ['Path=/strip/**']
              filters: [StripPrefix=1]
            - id: strip-two
              uri: ${target}
              predicates:
                - name: Path
                  args:
                    patterns: /two/**
              filters:
                - name: StripPrefix
                  args:
                    parts: 2
            - id: prefix
              uri: ${target}
              predicates: ['Path=/prefix/**']
              filters: [PrefixPath=/v1]
            - id: rewrite
              uri: ${target}
              predicates: ['Path=/rewrite/**']
              filters: ['RewritePath=/rewrite/?(?<rest>.*), /new/$\{rest}']
            - id: set-path
              uri: ${target}
              predicates: ['Path=/set/{id}']
              filters: ['SetPath=/items/{id}']
            - id: patterns
              uri: ${target}
              predicates: ['Path=/digits/{id:\d+},/files/*.txt,/one/?,/rest/{*rest}']
            - id: exact
              uri: ${target}
              predicates: ['Path=/exact,false']
            - id: host
              uri: ${target}
              predicates: ['Path=/host', 'Host={shop}.shops.test,**.deep.test']
              filters: [PreserveHostHeader]
            - id: host-variable
              uri: ${target}
              predicates: ['Path=/shop', 'Host={shop}.shops.test']
              filters: ['AddRequestHeader=X-Shop, is-{shop}']
            - id: method
              uri: ${target}
              predicates: ['Path=/method', 'Method=GET,PUT']
            - id: header
              uri: ${target}
              predicates: ['Path=/header', 'Header=X-Id, \d+']
            - id: query
              uri: ${target}
              predicates: ['Path=/query', 'Query=colour, gr.+n', Query=size]
            - id: cookie
              uri: ${target}
              predicates: ['Path=/cookie', 'Cookie=kind, ch.p']
            - id: near
              uri: ${target}
              predicates: ['Path=/near', 'RemoteAddr=10.0.0.0/8,127.0.0.1/24']
            - id: far
              uri: ${target}
              predicates: ['Path=/far', 'RemoteAddr=10.0.0.0/8']
            - id: weightless
              uri: ${target}
              predicates: ['Path=/weight', 'Weight=group, 0']
              filters: [PrefixPath=/never]
            - id: heavy
              uri: ${target}
              predicates: ['Path=/weight', 'Weight=group, 5']
            - id: after
              uri: ${target}
              predicates: ['Path=/after', 'After=2017-01-20T17:42:47.789-07:00[America/Denver]']
            - id: before
              uri: ${target}
              predicates: ['Path=/before', 'Before=2017-01-20T17:42:47.789-07:00[America/Denver]']
            - id: between
              uri: ${target}
              predicates:
                ['Path=/between', 'Between=2017-01-20T17:42:47Z, 2999-01-01T00:00:00+01:00']
            - id: status
              uri: ${target}
              predicates: ['Path=/status']
              filters: [SetStatus=UNAUTHORIZED]
            - id: redirect
              uri: no://op
              predicates: ['Path=/redirect']
              filters: ['RedirectTo=302, https://elsewhere.test/a']
            - id: redirect-query
              uri: ${target}
              predicates: ['Path=/redirect-query']
              filters: ['RedirectTo=301, https://elsewhere.test/a, true']
            - id: request-headers
              uri: ${target}
              predicates: ['Path=/request-headers']
              filters:
                - AddRequestHeader=X-Added, one
                - SetRequestHeader=X-Set, two
                - RemoveRequestHeader=X-Removed
            - id: response-headers
              uri: ${target}
              predicates: ['Path=/response-headers']
              filters:
                - AddResponseHeader=X-Added, one
                - SetResponseHeader=X-Set, two
                - RemoveResponseHeader=X-Removed
            - id: add-parameter
              uri: ${target}
              predicates: ['Path=/add-parameter']
              filters: ['AddRequestParameter=colour, blue']
            - id: remove-parameter
              uri: ${target}
              predicates: ['Path=/remove-parameter']
              filters: [RemoveRequestParameter=colour]
            - id: set-parameter
              uri: ${target}
              predicates: ['Path=/set-parameter']
              filters: ['RewriteRequestParameter=colour, blue']
            - id: dedupe
              uri: ${target}
              predicates: ['Path=/dedupe']
              filters:
                - DedupeResponseHeader=X-First X-Edge
                - DedupeResponseHeader=X-Last, RETAIN_LAST
                - DedupeResponseHeader=X-Unique, RETAIN_UNIQUE
            - id: location
              uri: ${target}
              predicates: ['Path=/location/**,/v2/location/**']
              filters: ['RewriteLocationResponseHeader=AS_IN_REQUEST, Location, ,']
            - id: size
              uri: ${target}
              predicates: ['Path=/size']
              filters:
                - name: RequestSize
                  args:
                    maxSize: 1KB
            - id: retry
              uri: ${target}
              predicates: ['Path=/retry']
              filters:
                - name: Retry
                  args:
                    retries: 2
                    statuses: CONFLICT
                    methods: GET,POST
            - id: breaker
              uri: ${nowhere}
              predicates: ['Path=/breaker/**']
              filters:
                - name: CircuitBreaker
                  args:
                    name: unreachable
                    fallbackUri: forward:/fallback
            - id: limited
              uri: ${target}
              predicates: ['Path=/limited']
              filters:
                - name: RequestRateLimiter
                  args:
                    key-resolver: '#{@userKeyResolver}'
                    redis-rate-limiter.replenishRate: 1
                    redis-rate-limiter.burstCapacity: 2000
                    redis-rate-limiter.requestedTokens: 1000
            - id: own-cors
              uri: ${target}
              predicates: ['Path=/own-cors/**']
              metadata:
                cors:
                  allowedOrigins: https://shop.test
                  allowedMethods: [GET, POST]
                  allowedHeaders: '*'
                  maxAge: 30
