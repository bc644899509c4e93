import type { FilterKinds, RouteFilter } from '../route-filter.js';
import { compileTemplate, encodeQueryPart, type Variables } from './uri-template.js';

/** Encoded. A parameter without `=` has no value. */
type Parameters = Map<string, (string | undefined)[]>;

export const QUERY_FILTERS: FilterKinds = {
  AddRequestParameter: {
    shortcut: ['name', 'value'],
    create(args) {
      const name = encodeQueryPart(args.text('name'));
      const expand = compileTemplate(args.text('value'), encodeQueryPart);
      return changeQuery((parameters, variables) => add(parameters, name, expand(variables)));
    },
  },
  RemoveRequestParameter: {
    shortcut: ['name'],
    create(args) {
      const name = encodeQueryPart(args.text('name'));
      return changeQuery((parameters) => void parameters.delete(name));
    },
  },
  RewriteRequestParameter: {
    shortcut: ['name', 'replacement'],
    create(args) {
      const name = encodeQueryPart(args.text('name'));
      const value = encodeQueryPart(args.text('replacement'));
      return changeQuery((parameters) => {
        if (parameters.delete(name)) add(parameters, name, value);
      });
    },
  },
};

/** As in Spring, the query is written anew, with the values of one name side by side. */
function changeQuery(change: (parameters: Parameters, variables: Variables) => void): RouteFilter {
  return {
    onRequest(exchange) {
      const parameters = parse(exchange.query);
      change(parameters, exchange.variables);
      const pairs = [...parameters].flatMap(([name, values]) =>
        values.map((value) => (value === undefined ? name : `${name}=${value}`)),
      );
      exchange.query = pairs.length > 0 ? `?${pairs.join('&')}` : '';
    },
  };
}

function parse(query: string): Parameters {
  const parameters: Parameters = new Map();
  for (const [, name = '', value] of query.slice(1).matchAll(/([^&=]+)(?:=([^&]*))?/g)) {
    add(parameters, canonical(name), value && canonical(value));
  }
  return parameters;
}

function add(parameters: Parameters, name: string, value: string | undefined): void {
  const values = parameters.get(name);
  if (values) values.push(value);
  else parameters.set(name, [value]);
}

/** One spelling for each byte. Nothing is decoded as UTF-8, so that other encodings survive. */
function canonical(encoded: string): string {
  return encoded.replace(/%([\da-f]{2})|[^\w\-.~]/gi, (found, hex?: string) => {
    const byte = hex ? Number.parseInt(hex, 16) : (found === '+' ? ' ' : found).charCodeAt(0);
    if (byte < 0x80) return encodeQueryPart(String.fromCharCode(byte));
    return byte > 0xff ? encodeQueryPart(found) : `%${byte.toString(16).toUpperCase()}`;
  });
}
