type Handler = (event: Event) => void;
export type Props = Readonly<Record<string, string | number | boolean | undefined | Handler>>;

/** Describes an element. `key` identifies it among its siblings; `on…` props are listeners. */
export interface View {
  readonly tag: string;
  readonly props: Props;
  readonly children: readonly (View | string)[];
}
export type Child = View | string | false | undefined | readonly Child[];

const SVG = 'http://www.w3.org/2000/svg';
/** The user changes these, so they are compared with the element and not with the last view. */
const LIVE_PROPS = ['value', 'checked'];
const applied = new WeakMap<Node, Props>();
const keys = new WeakMap<Node, string>();

/** `spec` is a tag and its classes, as in `div.card.wide`. Strings always become text nodes. */
export function h(spec: string, props: Props = {}, ...children: Child[]): View {
  const [tag = 'div', ...classes] = spec.split('.');
  const withClass = classes.length > 0 ? { ...props, class: classes.join(' ') } : props;
  return { tag, props: withClass, children: flatten(children) };
}

/** An absent child leaves empty text, so that its siblings keep their places. */
function flatten(child: Child): (View | string)[] {
  if (!child) return [''];
  return typeof child === 'string' || 'tag' in child ? [child] : child.flatMap(flatten);
}

/**
 * Makes the children of `parent` match the views. It changes only what differs, so that focus,
 * selection and scroll position are kept.
 */
export function patch(parent: Element, children: readonly (View | string)[]): void {
  let position = 0;
  const wanted = new Map(
    children.map((child) => {
      if (typeof child === 'string') return [`text@${position++}`, child] as const;
      const { key } = child.props;
      const name =
        typeof key === 'string' || typeof key === 'number' ? `#${key}` : `@${position++}`;
      return [child.tag + name, child as View | string] as const;
    }),
  );
  const kept = new Map<string, ChildNode>();
  for (const node of Array.from(parent.childNodes)) {
    const key = keys.get(node) ?? '';
    if (wanted.has(key)) kept.set(key, node);
    else node.remove();
  }
  let next = parent.firstChild;
  for (const [key, child] of wanted) {
    const node = kept.get(key) ?? create(parent, child);
    keys.set(node, key);
    if (node === next) next = node.nextSibling;
    else parent.insertBefore(node, next);
    if (typeof child !== 'string') update(node as Element, child);
    else if (node.nodeValue !== child) node.nodeValue = child;
  }
}

function create(parent: Element, child: View | string): ChildNode {
  if (typeof child === 'string') return document.createTextNode(child);
  const isSvg = child.tag === 'svg' || parent.namespaceURI === SVG;
  return isSvg ? document.createElementNS(SVG, child.tag) : document.createElement(child.tag);
}

function update(element: Element, { props, children }: View): void {
  const before = applied.get(element) ?? {};
  applied.set(element, props);
  for (const name of Object.keys({ ...before, ...props })) {
    const value = props[name];
    if (name === 'key' || LIVE_PROPS.includes(name) || value === before[name]) continue;
    if (name.startsWith('on') || typeof value === 'function') Reflect.set(element, name, value);
    else if (name === 'open' && element instanceof HTMLDialogElement) continue;
    else if (value === undefined) element.removeAttribute(name);
    else element.setAttribute(name, String(value));
  }
  patch(element, children);
  // These come after the children: a select's value needs its options, and a dialog that opens
  // focuses its first control.
  for (const name of LIVE_PROPS) {
    if (name in props && Reflect.get(element, name) !== props[name])
      Reflect.set(element, name, props[name]);
  }
  if (element instanceof HTMLDialogElement && element.open !== props.open) {
    if (props.open) element.showModal();
    else element.close();
  }
}
