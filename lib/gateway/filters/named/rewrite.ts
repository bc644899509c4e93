import { describeError } from '../../../common/log-text.js';
import type { Arguments } from '../../arguments.js';
import { javaRegex } from '../../java-regex.js';

/** An escaped character, a reference to a group, or a `$` that is neither. */
const TOKEN = /\\([^])|\$\{(\w+)\}|\$(\d+)|\$/g;

/** Java's `replaceAll`, from the arguments `regexp` and `replacement`. */
export function compileRewrite(args: Arguments): (text: string) => string {
  const pattern = regexArgument(args, 'regexp', args.text('regexp'), 'g');
  // `$\{name}` is how a file keeps `${name}` from being read as a placeholder.
  const written = args.text('replacement', '').replaceAll('$\\', '$');
  const empty = new RegExp(`${pattern.source}|`, pattern.flags.replace('g', '')).exec('');
  const count = (empty?.length ?? 1) - 1;
  const refuse = (token: string): never =>
    args.refuse('replacement', `holds "${token}", which names no group of the expression`);
  const translate = (token: string, escaped?: string, name?: string, digits?: string): string => {
    if (escaped !== undefined) return escaped === '$' ? '$$' : escaped;
    if (name !== undefined) return name in (empty?.groups ?? {}) ? `$<${name}>` : refuse(token);
    if (digits === undefined || Number(digits[0]) > count) return refuse(token);
    // Java takes as many digits as still name a group.
    const length = Number(digits.slice(0, 2)) <= count ? 2 : 1;
    const group = digits.slice(0, length).padStart(2, '0');
    return (group === '00' ? '$&' : `$${group}`) + digits.slice(length);
  };
  const replacement = written.replace(TOKEN, translate);
  return (text) => text.replace(pattern, replacement);
}

export function regexArgument(args: Arguments, name: string, source: string, flags = ''): RegExp {
  try {
    const pattern = javaRegex(source);
    return new RegExp(pattern.source, pattern.flags + flags);
  } catch (error) {
    return args.refuse(name, `must be a regular expression: ${describeError(error)}`);
  }
}
