import type { ServiceInstance } from '../../../client/discovery/service-instance.js';
import type { Definition } from '../../arguments.js';
import type { SpringValues } from '../../spring-gateway-settings.js';
import { segmentsOf } from '../ant-pattern.js';
import { definitionsOf, type RouteDefinition, wrongSetting } from './definitions.js';
import { type Expression, parseExpression, type Subject, textOf, truthOf } from './expression.js';

const USUAL_PREDICATES = [{ name: 'Path', args: { pattern: "'/'+serviceId+'/**'" } }];
const USUAL_FILTERS = [
  {
    name: 'RewritePath',
    args: { regexp: "'/'+serviceId+'/?(?<remaining>.*)'", replacement: "'/${remaining}'" },
  },
];

/** A pattern in which the service's name is a whole segment, after fixed ones. */
const NAME_AS_SEGMENT = /^'((?:\/[\w.-]+)*)\/'\+serviceId(?:\.to\w+Case\(\))?\+'\/[^',]*'$/;

/** Has every key, so that an expression can be tried before any service is known. */
const ANY_METADATA = new Proxy<Record<string, string>>(
  {},
  { get: () => 'true', getOwnPropertyDescriptor: () => ({ configurable: true }) },
);

type Template<T> = (subject: Subject) => T;

/** The discovery locator's settings, from which each service's route is written. */
export class LocatorTemplate {
  /** Which segment of a path names the service, if the predicates make that plain. */
  readonly nameAt: number | undefined;
  private readonly key: string;
  private readonly includes: Template<boolean>;
  private readonly uri: Template<string>;
  private readonly predicates: Template<Definition>[];
  private readonly filters: Template<Definition>[];

  constructor(private readonly spring: SpringValues) {
    const { locator } = spring.discovery;
    const keyOf = (name: string): string => spring.keyOf(`discovery.locator.${name}`);
    const predicates = definitionsOf(
      keyOf('predicates'),
      locator.predicates.length > 0 ? locator.predicates : USUAL_PREDICATES,
    );
    const filters = definitionsOf(
      keyOf('filters'),
      spring.isGiven('discovery.locator.filters') ? locator.filters : USUAL_FILTERS,
    );
    this.key = keyOf('enabled').replace(/\.enabled$/, '');
    this.includes = compile(keyOf('include-expression'), locator.includeExpression, truthOf);
    this.uri = compile(keyOf('url-expression'), locator.urlExpression, textOf);
    this.predicates = predicates.map(compileDefinition);
    this.filters = filters.map(compileDefinition);
    this.nameAt = namePosition(predicates, spring.basePath);
  }

  /** There is none if the service is not included. */
  definitionOf(instances: readonly ServiceInstance[]): RouteDefinition | undefined {
    const instance = instances.findLast(this.includes);
    return instance && this.write(instance, { ...instance.metadata });
  }

  /** Of a made-up service, so that a mistake shows at start. */
  sample(): RouteDefinition {
    const address = { host: 'localhost', port: 80, secure: false, uri: 'http://localhost' };
    const subject = { serviceId: 'SERVICE', instanceId: 'id', ...address, metadata: ANY_METADATA };
    this.includes(subject);
    return this.write(subject, {});
  }

  private write(instance: Subject, metadata: Record<string, string>): RouteDefinition {
    const { lowerCaseServiceId, routeIdPrefix } = this.spring.discovery.locator;
    const name = textOf(instance.serviceId);
    const subject = lowerCaseServiceId ? { ...instance, serviceId: name.toLowerCase() } : instance;
    return {
      key: this.key,
      id: routeIdPrefix + name,
      uri: this.uri(instance),
      order: 0,
      predicates: this.predicates.map((template) => template(subject)),
      filters: this.filters.map((template) => template(subject)),
      metadata,
    };
  }
}

function compile<T>(
  key: string,
  text: string,
  convert: (value: ReturnType<Expression>) => T,
): Template<T> {
  const naming = <Result>(step: () => Result): Result => {
    try {
      return step();
    } catch (error) {
      const cause = (error as Error).message;
      throw wrongSetting(key, `holds an expression that cannot be evaluated: ${cause}`);
    }
  };
  const expression = naming(() => parseExpression(text));
  return (subject) => naming(() => convert(expression(subject)));
}

/** As in Spring, an argument whose expression gives null is left out. */
function compileDefinition({ key, name, args }: Definition): Template<Definition> {
  const templates = Object.entries(args).map(([argument, text]) =>
    compile(key, text, (value): [string, string][] =>
      value === null ? [] : [[argument, textOf(value)]],
    ),
  );
  return (subject) => {
    return { key, name, args: Object.fromEntries(templates.flatMap((each) => each(subject))) };
  };
}

function namePosition(predicates: readonly Definition[], basePath: string): number | undefined {
  const [pattern = '', ...others] = Object.values(
    predicates.find(({ name }) => name === 'Path')?.args ?? {},
  );
  const fixed = NAME_AS_SEGMENT.exec(pattern.replaceAll(' ', ''))?.[1];
  if (fixed === undefined || others.length > 0) return undefined;
  return segmentsOf(basePath + fixed).length;
}
