// Letters that every XML 1.0 parser takes in a name. Others are escaped, which readers reverse.
const LETTERS =
  'A-Za-z\\u00c0-\\u00d6\\u00d8-\\u00f6\\u00f8-\\u0131\\u0391-\\u03a1\\u03a3-\\u03ce' +
  '\\u0401-\\u040c\\u040e-\\u044f\\u0451-\\u045c\\u3041-\\u3094\\u30a1-\\u30fa\\u4e00-\\u9fa5\\uac00-\\ud7a3';

// Java leaves a colon as it is, but parsers that know namespaces then reject the whole listing.
const NEEDS_ESCAPE = new RegExp(`^[^${LETTERS}]|[^${LETTERS}0-9.-]`, 'g');
const ESCAPE = /__|_-|_\.[0-9a-fA-F]{4}/g;

/** Any text as an element name, by the rules of Java's XStream. */
export function escapeXmlName(name: string): string {
  return name.replace(NEEDS_ESCAPE, (character) => {
    if (character === '_') return '__';
    if (character === '$') return '_-';
    return `_.${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  });
}

export function unescapeXmlName(name: string): string {
  return name.replace(ESCAPE, (escape) => {
    if (escape === '__') return '_';
    if (escape === '_-') return '$';
    return String.fromCharCode(Number.parseInt(escape.slice(2), 16));
  });
}
