// Writes docs/settings.md from the built schemas; with --check, fails if it is stale.
import { fail, generate } from './generated-file.mjs';
import { defaultsOf, ENTRY, joinKey, sections, typeName } from './setting-keys.mjs';

const code = (text) => `\`${text}\``;
const cell = (text) => text.replaceAll('|', '\\|');

function renderSection({ prefix, live, noEffect }) {
  const lines = [];
  if (live.length > 0) {
    lines.push('| Key | Type | Default | Description |', '| --- | --- | --- | --- |');
    for (const [key, setting] of live) {
      if (!setting.description) fail(`${joinKey(prefix, key)} has no doc comment`);
      const row = [
        code(setting.shape.form === 'map' ? `${key}.${ENTRY}` : key),
        typeName(setting),
        defaultsOf(setting).map(code).join(', '),
        setting.description,
      ];
      lines.push(`| ${row.map(cell).join(' | ')} |`);
    }
    lines.push('');
  }
  if (noEffect.length > 0) {
    lines.push('Accepted, with no effect:', '');
    for (const reason of new Set(noEffect.map(([, why]) => why))) {
      const keys = noEffect.filter(([, why]) => why === reason).map(([key]) => code(key));
      lines.push(`- ${keys.join(', ')}: ${reason}`);
    }
    lines.push('');
  }
  return lines.length === 0 ? [] : [`## ${prefix || 'Top level'}`, '', ...lines];
}

const text = [
  '<!-- Written by scripts/settings-reference.mjs from the schemas in lib/. Edit those. -->',
  '',
  '# Settings reference',
  '',
  'Each key stands below the prefix in its heading. In code, write it in camelCase.',
  '[Configuration](configuration.md) explains sources, spellings and types.',
  '',
  ...sections.flatMap(renderSection),
].join('\n');

generate('docs/settings.md', text, 'docs');
