/** How one piece of text becomes a value. */
export interface ScalarShape {
  readonly form: 'scalar';
  /** The type's name in the reference. */
  readonly type: string;
  /** Completes "must be ...". */
  readonly expected: string;
  /** Gives `undefined` for text that is not such a value. */
  readonly parse: (text: string) => unknown;
}

/** A list of groups. An item may be text instead, which `short` reads. */
export interface ItemsShape {
  readonly form: 'items';
  readonly of: Schema;
  readonly short: Setting<unknown>;
}

export type Shape =
  | ScalarShape
  | { readonly form: 'list' }
  | { readonly form: 'map'; readonly of: Setting<unknown> | Schema }
  | ItemsShape
  | { readonly form: 'code' };

/** One key of a feature: how its text is read, and what holds when nobody sets it. */
export interface Setting<Value, Input = Value> {
  readonly kind: 'setting';
  readonly shape: Shape;
  readonly fallback: unknown;
  readonly secret?: boolean;
  /** The whole key that Spring once had for it, which counts where this one is not set. */
  readonly olderName?: string;
  /** Says what is wrong with a value, as in "must be an http URL", or gives `undefined`. */
  readonly check?: (value: never) => string | undefined;
  /** Never set; it carries the two types. */
  readonly types?: { value: Value; input: Input };
}

/** A Spring key, with all below it, that is accepted and reported as having no effect. */
export interface NoEffect {
  readonly kind: 'no-effect';
  readonly reason: string;
}

/** A feature's keys in camelCase, nested as in YAML. A key's doc comment is its reference entry. */
export interface Schema {
  readonly [key: string]: Setting<unknown> | NoEffect | Schema;
}

/** The checked values, defaults filled in. */
export type Values<S> = {
  readonly [Key in keyof S as S[Key] extends NoEffect ? never : Key]: S[Key] extends Setting<
    infer Value,
    unknown
  >
    ? Value
    : Values<S[Key]>;
};

/** What a user may write in code. */
export type Options<S> = {
  -readonly [Key in keyof S as S[Key] extends NoEffect ? never : Key]?: S[Key] extends Setting<
    unknown,
    infer Input
  >
    ? Input
    : Options<S[Key]>;
};

export function isSetting(node: Schema[string]): node is Setting<unknown> {
  return node.kind === 'setting';
}

export function isNoEffect(node: Schema[string]): node is NoEffect {
  return node.kind === 'no-effect';
}
