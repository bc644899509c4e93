import { printable } from '../common/log-text.js';
import { descend, matchAll } from '../config/property.js';
import { CIPHER_PREFIX, isRemote } from '../config/secrets.js';
import type { RemoteAnswers } from '../config/sources/remote-answers.js';
import {
  localLayers,
  type RemoteLayer,
  type RemoteLayers,
} from '../config/sources/remote.source.js';
import type { Occasion, Sources } from '../config/sources/sources.js';
import { ConfigClient } from './config-client.js';
import { bootstrapLayers, importedLayers } from './remote-layers.js';

/** An answer may activate profiles, whose files may import another server. */
const MAX_ROUNDS = 4;

/** Asks the servers that `first` names, and has `read` rank their answers among the local sources. */
export async function addRemoteSources(
  first: Sources,
  read: (remote: RemoteLayers) => Sources,
  occasion: Occasion,
  answers: RemoteAnswers,
): Promise<Sources> {
  const client = new ConfigClient(occasion, answers.outcomes);
  const imported = new Map<string, readonly RemoteLayer[]>();
  let sources = first;
  for (let round = 0; round < MAX_ROUNDS && sources.demand; round++) {
    const { imports } = sources.demand;
    // As in Spring, an import is first read without profiles, since its answer may choose them.
    const profiles = round === 0 && imports.length > 0 ? ['default'] : sources.demand.profiles;
    const local = { ...sources, layers: localLayers(sources.layers) };
    if (imports.length === 0) {
      const answer = await client.fetch({ urls: '' }, 0, profiles, local);
      if (answer) sources = read({ bootstrap: bootstrapLayers(answer, sources.memory) });
      break;
    }
    for (const [position, location] of imports.entries()) {
      const answer = await client.fetch(location, position, profiles, local);
      if (!answer) continue;
      const earlier = imported.get(location.urls) ?? [];
      imported.set(location.urls, withEarlier(importedLayers(answer, profiles), earlier));
    }
    sources = read({ imported });
    if (JSON.stringify(sources.demand) === JSON.stringify({ imports, profiles })) break;
  }
  answers.onSave(() => client.save());
  return {
    ...sources,
    answers,
    warnings: [...sources.warnings, ...undecrypted(sources), ...unfollowedImports(sources)],
  };
}

/** What only an earlier answer had, such as `orders-default.yml`, stays below the new one. */
function withEarlier(layers: RemoteLayer[], earlier: readonly RemoteLayer[]): RemoteLayer[] {
  const origins = new Set(layers.map(({ layer }) => layer[0]?.origin));
  return [...layers, ...earlier.filter(({ layer }) => !origins.has(layer[0]?.origin))];
}

function undecrypted({ layers }: Sources): string[] {
  const keys = layers
    .flat()
    .filter((property) => isRemote(property) && property.text?.startsWith(CIPHER_PREFIX))
    .map(({ name }) => name);
  if (keys.length === 0) return [];
  return [`The Config Server did not decrypt ${printable([...new Set(keys)].join(', '))}`];
}

function unfollowedImports({ layers }: Sources): string[] {
  const imports = descend(matchAll(layers), 'spring.config.import').map(({ property }) => property);
  const origins = new Set(imports.filter(isRemote).map(({ origin }) => origin));
  return [...origins].map((origin) => `${origin}: a remote spring.config.import is not followed`);
}
