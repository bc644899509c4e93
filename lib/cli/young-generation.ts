import { setFlagsFromString } from 'node:v8';

/** Node 20's. A flag that is set after the start is only known to be safe where it was tried. */
const TRIED_V8_VERSION = '11.';

/**
 * V8 grows the space for new objects to 32 MB under any steady load, although a request leaves next
 * to nothing alive. A small space saves that memory and makes each collection of it shorter.
 * This affects the whole process, so only the command may call it.
 */
export function keepYoungGenerationSmall(): void {
  const flags = [...process.execArgv, process.env.NODE_OPTIONS].join(' ');
  const isChosenByUser = /semi[-_]space/.test(flags);
  if (isChosenByUser || !process.versions.v8.startsWith(TRIED_V8_VERSION)) return;
  setFlagsFromString('--semi-space-growth-factor=1');
}
