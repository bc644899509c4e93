import { MAX_REASON_LENGTH } from '../../protocol/history.js';
import { UsageError } from '../command.js';

/** A `list` may be given several times. */
export type FlagKinds = Readonly<Record<string, 'switch' | 'text' | 'list'>>;

const UNIT_MS: Readonly<Record<string, number>> = {
  s: 1000,
  m: 60_000,
  h: 3_600_000,
  d: 86_400_000,
};

/** A command's own flags. Each reader throws a `UsageError` that names its flag. */
export class Flags {
  constructor(private readonly values: Readonly<Record<string, unknown>>) {}

  has(name: string): boolean {
    return this.values[name] !== undefined;
  }

  list(name: string): string[] {
    return (this.values[name] as string[] | undefined) ?? [];
  }

  /** An unset shell variable must not turn `--zone=$ZONE` into every zone. */
  text(name: string): string | undefined {
    const [value, second] = this.list(name);
    if (value === '') throw new UsageError(`--${name} is empty`);
    if (second !== undefined) throw new UsageError(`--${name} may be given only once`);
    return value;
  }

  pairs(name: string): [string, string][] {
    return this.list(name).map((pair) => {
      const at = pair.indexOf('=');
      if (at < 1) throw new UsageError(`--${name} must look like KEY=VALUE`);
      return [pair.slice(0, at), pair.slice(at + 1)];
    });
  }

  count(name: string): number | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    if (/^[1-9]\d{0,8}$/.test(text)) return Number(text);
    throw new UsageError(`--${name} must be a whole number above 0`);
  }

  /** A bare number is in seconds. */
  durationMs(name: string): number | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    const [, amount, unit = 's'] = /^([1-9]\d{0,5})([smhd])?$/.exec(text) ?? [];
    if (amount) return Number(amount) * (UNIT_MS[unit] ?? 0);
    throw new UsageError(`--${name} must look like 90s, 15m, 2h or 1d`);
  }

  reason(): string | undefined {
    const reason = this.text('reason');
    if (!reason || reason.length <= MAX_REASON_LENGTH) return reason;
    throw new UsageError(`--reason has more than ${MAX_REASON_LENGTH} characters`);
  }
}
