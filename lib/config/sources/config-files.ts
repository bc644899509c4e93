import { dirname, relative } from 'node:path';
import { printable } from '../../common/log-text.js';
import { descend, type Layer, listEntries, listParts, type Match, matchAll } from '../property.js';
import { Resolver, type ResolverMemory } from '../resolver.js';
import { quoted } from '../secrets.js';
import { SettingsError } from '../settings.error.js';
import {
  type Candidate,
  candidates,
  exists,
  EXTENSIONS,
  type Location,
  parseLocation,
} from './locations.js';
import { expandProfiles, matchesProfiles } from './profiles.js';
import { parseProperties } from './properties.source.js';
import {
  joinServerUrls,
  parseServerImport,
  type RemoteDemand,
  type RemoteLayers,
  type ServerLocation,
} from './remote.source.js';
import { readTextFile, statOf } from './text-file.js';
import { parseYaml } from './yaml.source.js';

const USUAL_LOCATIONS = ['./', './config/', './config/*/'];
const ONE_REMOTE_LOCATION = /^(?:optional:)?(?!optional:|file:|classpath:)[a-z][\w+-]+:[^,;]*$/i;
const BOOTSTRAP = 'bootstrap';
const ACTIVE = 'spring.profiles.active';
/** A profile's file may include further profiles, whose files may too. */
const MAX_PROFILE_ROUNDS = 10;

type Group = (Location | ServerLocation)[];

/** One walk over the files, for the profiles known so far. */
interface Walk {
  readonly profiles?: readonly string[];
  readonly seen: Set<string>;
  /** Highest first. */
  readonly layers: Layer[];
  readonly imports: ServerLocation[];
  /** Remote layers of a profile, which wait to be put above the files of the present group. */
  readonly raised: Layer[];
}

/** Finds, reads and ranks Spring's files. */
export class ConfigFiles {
  readonly warnings = new Set<string>();
  private readonly parsed = new Map<string, Layer[]>();
  private imported: RemoteLayers['imported'];

  /**
   * The first of `appFolders` that holds a file outranks `directory`. `above` are the sources that
   * outrank files, and that may say where the files are.
   */
  constructor(
    private readonly directory: string,
    private readonly appFolders: readonly string[],
    private readonly above: readonly Layer[],
    private readonly memory: ResolverMemory,
  ) {}

  /** The documents that apply, highest first, with the servers' answers where they are imported. */
  read(imported?: RemoteLayers['imported']): RemoteDemand & { layers: Layer[] } {
    this.imported = imported;
    this.warnings.clear();
    let { layers, imports } = this.walk();
    const chooser = this.resolver(layers).find(ACTIVE);
    const active = this.resolver(layers).list(ACTIVE);
    let profiles: string[] = [];
    for (let round = 0; round < MAX_PROFILE_ROUNDS; round++) {
      const next = expandProfiles(active, this.resolver(layers));
      if (next.join() === profiles.join()) break;
      profiles = next;
      ({ layers, imports } = this.walk(profiles));
    }
    const late = this.resolver(layers).find(ACTIVE);
    if (late && late !== chooser) {
      this.warnings.add(`${printable(late.origin)}: ${ACTIVE} is ignored inside a profile`);
    }
    return { layers, imports, profiles };
  }

  private walk(profiles?: readonly string[]): Walk {
    const walk: Walk = { profiles, seen: new Set(), layers: [], imports: [], raised: [] };
    const resolver = this.resolver([]);
    const groupsAt = (key: string): Group[] =>
      this.locationGroups(key, resolver.all, resolver, this.directory);
    const given = groupsAt('spring.config.location');
    const additional = groupsAt('spring.config.additional-location');
    const names = resolver.list('spring.config.name');
    if (names.length === 0) names.push('application');

    const appFolder = this.appFolders.find((folder) => holdsFile(folder, [...names, BOOTSTRAP]));
    const usual = [this.directory, ...(appFolder ? [appFolder] : [])].flatMap(usualLocationsIn);
    this.addGroup(usual, [BOOTSTRAP], walk);
    const groups = [...(given.length > 0 ? given : [usual]), ...additional];
    for (const group of [...groups, ...groupsAt('spring.config.import')]) {
      this.addGroup(group, names, walk);
      walk.layers.unshift(...walk.raised.splice(0));
    }
    return walk;
  }

  /** Within a group, any profile's file outranks every base file. */
  private addGroup(group: Group, names: readonly string[], walk: Walk): void {
    const local = group.filter((location) => 'path' in location);
    for (const profile of [undefined, ...(walk.profiles ?? [])]) {
      for (const file of local.flatMap((location) => candidates(location, names, profile))) {
        if (walk.seen.has(file.path)) continue;
        walk.seen.add(file.path);
        for (const document of this.documentsOf(file)) {
          this.addDocument(document, dirname(file.path), names, walk);
        }
      }
    }
    for (const location of group) if ('urls' in location) this.addServer(location, walk);
  }

  private addServer(location: ServerLocation, walk: Walk): void {
    if (walk.imports.some(({ urls }) => urls === location.urls)) return;
    walk.imports.push(location);
    for (const { layer, isForProfile } of this.imported?.get(location.urls)?.toReversed() ?? []) {
      (isForProfile ? walk.raised : walk.layers).unshift(layer);
    }
  }

  private addDocument(document: Layer, base: string, names: readonly string[], walk: Walk): void {
    const resolver = this.resolver([document, ...walk.layers]);
    const own = matchAll([document]);
    if (!matchesProfiles(document, walk.profiles, resolver)) return;
    const [platform] = resolver.list('spring.config.activate.on-cloud-platform', own);
    if (platform !== undefined && platform.toLowerCase() !== cloudPlatform(resolver)) return;
    walk.layers.unshift(document);
    for (const group of this.locationGroups('spring.config.import', own, resolver, base)) {
      this.addGroup(group, names, walk);
    }
  }

  /** Commas separate groups, and semicolons the locations of one group. */
  private locationGroups(
    key: string,
    matches: readonly Match[],
    resolver: Resolver,
    base: string,
  ): Group[] {
    const parts = listParts(descend(matches, key));
    const first = parts[0]?.property;
    if (!first) return [];
    const where = `${printable(first.origin)}: ${key}`;
    const notFollowed = (text: string): [] => {
      const shown = quoted(text.replace(/^optional:/, ''), false);
      this.warnings.add(
        `${where} ${shown} is not followed: only local files and Config Servers are read`,
      );
      return [];
    };
    const locate = (text: string): Group[number] | [] => {
      const server = parseServerImport(text);
      if (server) return server;
      const location = parseLocation(text, this.directory, base);
      if (!location) return notFollowed(text);
      if (!location.isOptional && !exists(location)) {
        if (location.isClasspath) return notFollowed(text);
        const hint = 'start it with "optional:" if it may be missing';
        throw new SettingsError(`${where} ${quoted(text, false)} does not exist; ${hint}`);
      }
      if (location.isFolder || EXTENSIONS.includes(location.format)) return location;
      if (!exists(location)) return [];
      const hint = `must end in ${EXTENSIONS.join(', ')} or a hint such as [.yml]`;
      throw new SettingsError(`${where} ${quoted(text, false)} ${hint}`);
    };
    const entries = parts.flatMap((part) => {
      const { text = '' } = part.property;
      const isServer = parseServerImport(text) !== undefined;
      // Another remote location is skipped anyway, so its placeholders need not resolve.
      if (!isServer && ONE_REMOTE_LOCATION.test(text)) return notFollowed(text);
      // A server URL with an unresolved placeholder fails later, like an unreachable server.
      const resolved = isServer
        ? resolver.resolveLeniently(part.property)
        : resolver.resolve(part.property).text;
      return joinServerUrls(listEntries(part, resolved));
    });
    return entries.map((group) =>
      group.split(';').flatMap((text) => (text.trim() ? locate(text.trim()) : [])),
    );
  }

  private documentsOf({ path, format }: Candidate): Layer[] {
    let documents = this.parsed.get(path);
    if (!documents) {
      const near = relative(this.directory, path);
      const label = near.startsWith('..') ? path : near;
      const isProperties = format === '.properties';
      const text = readTextFile(path, label, isProperties ? 'latin1' : undefined);
      const parse = isProperties ? parseProperties : parseYaml;
      documents = text === undefined ? [] : parse(text, label);
      this.parsed.set(path, documents);
    }
    return documents;
  }

  private resolver(files: readonly Layer[]): Resolver {
    return new Resolver([...this.above, ...files], this.memory);
  }
}

function usualLocationsIn(folder: string): Location[] {
  return USUAL_LOCATIONS.flatMap((text) => parseLocation(text, folder, folder) ?? []);
}

function holdsFile(folder: string, names: readonly string[]): boolean {
  const files = usualLocationsIn(folder).flatMap((location) => candidates(location, names));
  return files.some(({ path }) => statOf(path));
}

function cloudPlatform(resolver: Resolver): string {
  const stated = resolver.get('spring.main.cloud-platform');
  if (stated) return stated.toLowerCase().replaceAll('-', '_');
  if (resolver.find('kubernetes.service.host')) return 'kubernetes';
  if (resolver.find('vcap.application')) return 'cloud_foundry';
  return resolver.find('DYNO') ? 'heroku' : 'none';
}
