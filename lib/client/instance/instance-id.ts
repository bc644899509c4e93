/** The settings that an id is made from. */
interface Identity {
  readonly cloudFoundry: { readonly instanceId?: string };
  readonly instance: { readonly appname: string };
  readonly location?: { readonly machineId: string };
  readonly spring: {
    readonly application: { readonly name?: string; readonly instanceId?: string };
    readonly cloud: { readonly client: { readonly hostname?: string } };
  };
}

/** Spring's `host:name:port`. `distinction` is the port, or something else where there is none. */
export function defaultInstanceId(
  { cloudFoundry, instance, location, spring }: Identity,
  distinction: number | string,
): string {
  const { name = instance.appname, instanceId = distinction } = spring.application;
  const host = location?.machineId ?? spring.cloud.client.hostname;
  return cloudFoundry.instanceId ?? `${host}:${name}:${instanceId}`;
}
