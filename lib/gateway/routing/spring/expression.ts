import { wholeJavaRegex } from '../../java-regex.js';

type Value = string | number | boolean | null | Readonly<Record<string, string | undefined>>;

/** What an expression can read of an instance. */
export type Subject = Readonly<Record<(typeof PROPERTIES)[number], Value>>;
export type Expression = (subject: Subject) => Value;

const PROPERTIES = [
  'serviceId',
  'instanceId',
  'host',
  'port',
  'secure',
  'uri',
  'metadata',
] as const;
const TOKEN = /'(?:[^']|'')*'|"(?:[^"]|"")*"|\w+|[=!]=|&&|\|\||\?[:.]|\S/g;
const CONSTANTS = new Map<string, Value>([
  ['true', true],
  ['false', false],
  ['null', null],
]);

const METHODS = new Map<string, (self: Value, first: Value, second: Value) => Value>([
  ['toLowerCase', (self) => textOf(self).toLowerCase()],
  ['toUpperCase', (self) => textOf(self).toUpperCase()],
  ['contains', (self, part) => textOf(self).includes(textOf(part))],
  ['startsWith', (self, part) => textOf(self).startsWith(textOf(part))],
  ['endsWith', (self, part) => textOf(self).endsWith(textOf(part))],
  ['equals', (self, other) => self === other],
  [
    'equalsIgnoreCase',
    (self, other) => other !== null && textOf(self).toLowerCase() === textOf(other).toLowerCase(),
  ],
  ['matches', matches],
  ['replace', (self, from, to) => textOf(self).split(textOf(from)).join(textOf(to))],
  ['substring', (self, from, to) => textOf(self).slice(Number(from), Number(to ?? Infinity))],
  ['get', entryOf],
  ['containsKey', (self, key) => entryOf(self, key) !== null],
]);

/** The part of Spring's expression language that discovery locators use. Anything else throws. */
export function parseExpression(text: string): Expression {
  return new Parser(text.match(TOKEN) ?? []).parse();
}

export function textOf(value: Value): string {
  if (typeof value === 'object') throw new Error(`${value ? 'a map' : 'null'} is no text`);
  return String(value);
}

export function truthOf(value: Value): boolean {
  if (value === null || typeof value === 'boolean') return value === true;
  if (/^(?:true|false)$/i.test(textOf(value))) return textOf(value).toLowerCase() === 'true';
  throw new Error(`"${textOf(value)}" is neither true nor false`);
}

function matches(self: Value, source: Value): boolean {
  return wholeJavaRegex(textOf(source)).test(textOf(self));
}

function entryOf(map: Value, key: Value): Value {
  if (typeof map !== 'object' || map === null) throw new Error('only metadata has entries');
  return Object.hasOwn(map, textOf(key)) ? (map[textOf(key)] ?? null) : null;
}

/** One method for each level of precedence, the loosest first. */
class Parser {
  constructor(private readonly tokens: string[]) {}

  parse(): Expression {
    const expression = this.conditional();
    if (this.tokens.length > 0) throw unexpected(this.tokens[0]);
    return expression;
  }

  private conditional(): Expression {
    const first = this.logicalOr();
    if (this.take('?:')) {
      const fallback = this.conditional();
      return (subject) => ((first(subject) ?? '') === '' ? fallback : first)(subject);
    }
    if (!this.take('?')) return first;
    const ifTrue = this.conditional();
    this.expect(':');
    const ifFalse = this.conditional();
    return (subject) => (truthOf(first(subject)) ? ifTrue : ifFalse)(subject);
  }

  private logicalOr(): Expression {
    const left = this.logicalAnd();
    if (!this.take('or', '||')) return left;
    const right = this.logicalOr();
    return (subject) => truthOf(left(subject)) || truthOf(right(subject));
  }

  private logicalAnd(): Expression {
    const left = this.comparison();
    if (!this.take('and', '&&')) return left;
    const right = this.logicalAnd();
    return (subject) => truthOf(left(subject)) && truthOf(right(subject));
  }

  private comparison(): Expression {
    const left = this.concatenation();
    const sign = this.take('==', 'eq', '!=', 'ne', 'matches');
    if (!sign) return left;
    const right = this.concatenation();
    if (sign === 'matches') return (subject) => matches(left(subject), right(subject));
    const wantsEqual = sign === '==' || sign === 'eq';
    return (subject) => (left(subject) === right(subject)) === wantsEqual;
  }

  private concatenation(): Expression {
    const left = this.negation();
    if (!this.take('+')) return left;
    const right = this.concatenation();
    return (subject) => textOf(left(subject) ?? 'null') + textOf(right(subject) ?? 'null');
  }

  private negation(): Expression {
    if (!this.take('!', 'not')) return this.membersOf(this.atom());
    const negated = this.negation();
    return (subject) => !truthOf(negated(subject));
  }

  private membersOf(self: Expression): Expression {
    if (this.take('[')) {
      const key = this.conditional();
      this.expect(']');
      return this.membersOf((subject) => entryOf(self(subject), key(subject)));
    }
    const dot = this.take('.', '?.');
    if (!dot) return self;
    const name = this.tokens.shift();
    const method = METHODS.get(name ?? '');
    if (!method) throw unexpected(name);
    const [first, second] = this.argumentList();
    return this.membersOf((subject) => {
      const value = self(subject);
      if (value === null && dot === '?.') return null;
      return method(value, first?.(subject) ?? null, second?.(subject) ?? null);
    });
  }

  private argumentList(): Expression[] {
    const list: Expression[] = [];
    this.expect('(');
    while (!this.take(')')) {
      if (list.length > 0) this.expect(',');
      list.push(this.conditional());
    }
    return list;
  }

  private atom(): Expression {
    if (this.take('(')) {
      const inner = this.conditional();
      this.expect(')');
      return inner;
    }
    const token = this.tokens.shift() ?? '';
    const property = PROPERTIES.find((name) => name === token);
    if (property) return (subject) => subject[property];
    const [, quote, text = ''] = /^(['"])(.*)\1$/s.exec(token) ?? [];
    if (quote) return () => text.replaceAll(quote + quote, quote);
    const constant = /^\d+$/.test(token) ? Number(token) : CONSTANTS.get(token.toLowerCase());
    if (constant === undefined) throw unexpected(token);
    return () => constant;
  }

  private take(...words: string[]): string | undefined {
    const word = words.find((each) => each === this.tokens[0]?.toLowerCase());
    if (word) this.tokens.shift();
    return word;
  }

  private expect(sign: string): void {
    if (!this.take(sign)) throw unexpected(this.tokens[0]);
  }
}

function unexpected(token: string | undefined): Error {
  return new Error(token ? `"${token}" is not supported there` : 'it ends too soon');
}
