/** For the `catch` of a dynamic import. */
export function missing(feature: string, install: string): (cause: unknown) => never {
  return (cause) => {
    const [name] = install.split('@');
    throw new Error(`${feature} needs the package ${name}: npm install ${install}`, { cause });
  };
}
