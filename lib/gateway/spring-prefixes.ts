export const SPRING_PREFIX = 'spring.cloud.gateway.server.webflux';
/** Where earlier versions of Spring Cloud Gateway have the same keys. */
export const OLD_SPRING_PREFIX = 'spring.cloud.gateway';
