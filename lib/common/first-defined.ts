/** The value of the first layer of settings that has one. */
export function firstDefined<Layer, Value>(
  layers: readonly Layer[],
  read: (layer: Layer) => Value | undefined,
): Value | undefined {
  return layers.map(read).find((value) => value !== undefined);
}
