/** Stands for a mount whose expression cannot be recovered. */
export const UNKNOWN_MOUNT = '/(unknown)';

/** One declared path: a mount's or a route's, and of an array a single member. */
export interface Segment {
  readonly kind: 'mount' | 'route';
  /** As written, or undefined if it cannot be recovered. */
  readonly path: string | RegExp | undefined;
  /** The Express major whose path syntax applies. */
  readonly grammar: 4 | 5;
  /** Set if `path` was worked out from a request, whose letter case and optional parts it keeps. */
  readonly inferred?: true;
}

/** A run of a route that is on record, and stands for all like it in that minute. */
export interface NotedRun {
  readonly root: object;
  readonly method: string;
  readonly minute: number;
}

/**
 * A place in an app: the mounts that lead there, then perhaps a route. Each place has one node in a
 * shared tree, so naming a request builds no string.
 */
export class RouteNode {
  static readonly root = new RouteNode();

  readonly name: string;
  /** False if the name holds the placeholder for an unknown mount. */
  readonly exact: boolean;
  /** Kept here for catch-all.ts, since a look-up elsewhere costs every request a cache miss. */
  knownCatchAll: boolean | undefined = undefined;
  /** Kept here for route-runs.ts, for the same reason. */
  notedRun: NotedRun | undefined = undefined;
  readonly #prefix: string;
  readonly #children = new WeakMap<Segment, RouteNode>();

  private constructor(
    readonly parent?: RouteNode,
    readonly segment?: Segment,
  ) {
    this.#prefix = parent && segment ? join(parent.#prefix, segment) : '';
    this.name = this.#prefix || '/';
    this.exact = !parent || (parent.exact && segment?.path !== undefined);
  }

  /** The segments from the root down to here. */
  get segments(): Segment[] {
    return this.parent && this.segment ? [...this.parent.segments, this.segment] : [];
  }

  child(segment: Segment): RouteNode {
    if (segment.path === '/' && segment.kind === 'mount') return this;
    let child = this.#children.get(segment);
    if (!child) {
      // A router mounted inside itself would let a client make names without end.
      child = this.#ancestorAt(segment) ?? new RouteNode(this, segment);
      this.#children.set(segment, child);
    }
    return child;
  }

  #ancestorAt(segment: Segment): RouteNode | undefined {
    if (this.segment === segment) return this;
    return this.parent ? this.parent.#ancestorAt(segment) : undefined;
  }
}

function join(prefix: string, { kind, path }: Segment): string {
  if (typeof path !== 'string') return prefix + (path ?? UNKNOWN_MOUNT);
  if (kind === 'mount') return prefix + path.replace(/\/+$/, '');
  return path === '/' ? prefix : prefix + path;
}
