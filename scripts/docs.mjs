// Writes what the schemas generate, then checks the manual. With --check, it writes nothing.
await import('./settings-reference.mjs');
await import('./settings-schema.mjs');
await import('./doc-links.mjs');
await import('./doc-examples.mjs');
