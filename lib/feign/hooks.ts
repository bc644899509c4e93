/** A request, before an instance is chosen for it. */
export interface FeignRequest {
  /** Such as `ItemsClient#find`. */
  readonly methodKey: string;
  readonly method: string;
  /** Encoded, with the client's prefix. */
  readonly path: string;
  readonly query: URLSearchParams;
  readonly headers: Headers;
  /** Encoded, and not yet compressed. Absent for a stream, a `Blob` or a multipart form. */
  body?: string | Uint8Array;
}

export interface FeignResponse {
  readonly status: number;
  readonly headers: Headers;
  readonly body: Buffer;
}

/** The result of a method whose mapping says `responseEntity: true`. */
export interface ResponseEntity<Body> {
  readonly status: number;
  readonly headers: Headers;
  readonly body: Body;
}

/** Runs once for each call, however many tries it takes. */
export interface RequestInterceptor {
  apply(request: FeignRequest): void | Promise<void>;
}

export interface Encoder {
  /** It may set the request's `Content-Type`. */
  encode(body: unknown, request: FeignRequest): string | Uint8Array;
}

export interface Decoder {
  /** Gives the result for a 2xx response. */
  decode(response: FeignResponse): unknown;
}

export interface ErrorDecoder {
  /** Gives the error for any other response, or `undefined` for the usual `FeignError`. */
  decode(methodKey: string, response: FeignResponse): Error | undefined;
}

export interface FallbackFactory<Client> {
  create(cause: unknown): Client;
}

export interface FeignHooks {
  requestInterceptors?: readonly RequestInterceptor[];
  encoder?: Encoder;
  decoder?: Decoder;
  errorDecoder?: ErrorDecoder;
}
