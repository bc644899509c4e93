import { Observable } from 'rxjs';

/** Fits only a method that returns a Promise. */
export type AsyncMethodDecorator = <Method extends (...args: never[]) => Promise<unknown>>(
  prototype: object,
  name: string,
  descriptor: TypedPropertyDescriptor<Method>,
) => void;

/** The return types that rule out a Promise. The metadata of many others is only `Object`. */
export const NOT_PROMISES: readonly unknown[] = [Observable, String, Number, Boolean, Array];
