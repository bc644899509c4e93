export { FeignClient, type FeignClientOptions } from './feign-client.decorator.js';
export type { FeignOptions } from './feign-settings.js';
export { FeignError } from './feign.error.js';
export { EnableFeignClients, type EnableFeignClientsOptions, FeignModule } from './feign.module.js';
export type {
  Decoder,
  Encoder,
  ErrorDecoder,
  FallbackFactory,
  FeignRequest,
  FeignResponse,
  RequestInterceptor,
  ResponseEntity,
} from './hooks.js';
export {
  DeleteMapping,
  GetMapping,
  PatchMapping,
  PostMapping,
  PutMapping,
  remote,
} from './mapping.decorators.js';
export {
  PathVariable,
  RequestBody,
  RequestHeader,
  RequestParam,
  RequestPart,
  RequestSignal,
} from './parameter.decorators.js';
