// Fails if a relative link in the manual leads to no file, or to no heading.
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import GithubSlugger from 'github-slugger';
import { pages, readPage } from './doc-pages.mjs';
import { root } from './entry-points.mjs';
import { fail } from './generated-file.mjs';

const plainText = (token) => token.tokens?.map(plainText).join('') ?? token.text;

function anchorsOf(file) {
  const slugger = new GithubSlugger();
  const headings = readPage(file).tokens.filter(({ type }) => type === 'heading');
  return headings.map((heading) => slugger.slug(plainText(heading)));
}

for (const { file, tokens } of pages) {
  for (const { href } of tokens.filter(({ type }) => type === 'link' || type === 'image')) {
    if (URL.canParse(href)) continue;
    const [path, anchor] = href.split('#').map(decodeURIComponent);
    const target = path === '' ? file : join(dirname(file), path);
    if (!existsSync(join(root, target))) {
      fail(`${file}: the link to ${href} leads to no file`);
    } else if (anchor && target.endsWith('.md') && !anchorsOf(target).includes(anchor)) {
      fail(`${file}: the link to ${href} leads to no heading`);
    }
  }
}
