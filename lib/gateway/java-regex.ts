/** The insides of Java's POSIX classes, which hold ASCII only. */
const POSIX_CLASSES: Readonly<Record<string, string>> = {
  Alnum: 'a-zA-Z0-9',
  Alpha: 'a-zA-Z',
  ASCII: '\\x00-\\x7f',
  Blank: ' \\t',
  Digit: '0-9',
  Graph: '!-~',
  Lower: 'a-z',
  Print: ' -~',
  Punct: '!-\\/:-@\\[-`\\{-~',
  Space: '\\s',
  Upper: 'A-Z',
  XDigit: '0-9a-fA-F',
};

const ANCHORS: Readonly<Record<string, string>> = { '\\A': '^', '\\z': '$', '\\Z': '$' };
const LEADING_FLAGS = /^(\^?)\(\?([is]+)\)/;
const TOKEN = /\\Q[^]*?(?:\\E|$)|\\[pP]\{\w+\}|\\[^]|&&|[^]/gu;

/**
 * Compiles an expression that was written for Java. It throws for what has no equal here, such as a
 * possessive quantifier, and so never matches something else.
 */
export function javaRegex(source: string): RegExp {
  const flags = LEADING_FLAGS.exec(source)?.[2] ?? '';
  let isInClass = false;
  const translated = source.replace(LEADING_FLAGS, '$1').replace(TOKEN, (token) => {
    if (token[0] === '\\') return translateEscape(token, isInClass);
    if (isInClass && (token === '[' || token === '&&')) {
      throw new SyntaxError('A character class inside another is not supported');
    }
    if (token === ']' && !isInClass) return '\\]';
    if (token === '[' || token === ']') isInClass = token === '[';
    return token;
  });
  // The `u` flag makes an unknown escape an error. It also rejects `[\w-.]`, which Java accepts, so
  // that hyphen is escaped.
  return new RegExp(translated.replace(/(?<=\\[wds])-(?=[^\]]*(?<!\\)\])/g, '\\x2d'), `${flags}u`);
}

/** The same for Java's `matches`, which needs the whole text to match. */
export function wholeJavaRegex(source: string): RegExp {
  const expression = javaRegex(source);
  return new RegExp(`^(?:${expression.source})$`, expression.flags);
}

function translateEscape(token: string, isInClass: boolean): string {
  if (token.startsWith('\\Q')) return literal(token.slice(2).replace(/\\E$/, ''));
  const name = /^\\p\{(\w+)\}$/.exec(token)?.[1] ?? '';
  if (Object.hasOwn(POSIX_CLASSES, name)) {
    return isInClass ? `${POSIX_CLASSES[name]}` : `[${POSIX_CLASSES[name]}]`;
  }
  return ANCHORS[token] ?? (/^\\[a-z\d]/i.test(token) ? token : literal(token.slice(1)));
}

function literal(text: string): string {
  return text.replace(/[^\w]/gu, (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`);
}
