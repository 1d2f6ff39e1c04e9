import type { RequestHandler } from 'express';
import { ensure } from '../../support/collections.js';
import { argumentError } from '../../support/errors.js';
import type { Json } from '../generate/types.js';

/** What the decorators of one class or method declare, in the order that they are written. */
export interface Metadata {
  paths: string[];
  method?: string;
  middleware: RequestHandler[];
  /** Parts of an Operation Object. */
  parts: Json[];
}

export interface MemberMetadata extends Metadata {
  name: string | symbol;
  /** Reads the member, even a private one. */
  get(instance: object): unknown;
}

interface ClassMetadata {
  own?: Metadata;
  members: Map<string | symbol, MemberMetadata>;
  isController?: true;
}

/** A decorator for a method, or for a field that holds a function. */
export type MemberDecorator = (
  value: unknown,
  context: ClassMethodDecoratorContext | ClassFieldDecoratorContext,
) => void;

/** A decorator for a class or a method. */
export type Decorator = (
  value: unknown,
  context: ClassDecoratorContext | ClassMethodDecoratorContext | ClassFieldDecoratorContext,
) => void;

// Without this symbol, which Node does not have yet, TypeScript gives decorators no metadata.
const symbols = Symbol as { metadata?: symbol };
symbols.metadata ??= Symbol.for('Symbol.metadata');
const METADATA = symbols.metadata;

/** By a class's metadata object, whose prototype is that of its base class. */
const classes = new WeakMap<object, ClassMetadata>();

const emptyMetadata = (): Metadata => ({ paths: [], middleware: [], parts: [] });

/** Makes a decorator that may stand on the `places` given. Decorators run from the bottom up. */
export function decorator(
  label: string,
  places: 'class' | 'method' | 'class or method',
  update: (declared: Metadata, owner: ClassMetadata) => void,
): Decorator {
  return (_value, context) => {
    if (!context?.kind || !context.metadata) {
      throw argumentError(
        `${label} is a standard decorator. Use TypeScript 5.2 or later, with experimentalDecorators off.`,
        'TC_OPENAPI_DECORATOR',
      );
    }
    const isMethod =
      ['method', 'field'].includes(context.kind) && !('static' in context && context.static);
    if (
      !(context.kind === 'class' ? places.includes('class') : isMethod && places.includes('method'))
    ) {
      throw argumentError(
        `${label} cannot stand on ${String(context.name)}. It goes on a ${places.replace('method', 'non-static method')}.`,
        'TC_OPENAPI_DECORATOR',
      );
    }

    const owner: ClassMetadata = classes.get(context.metadata) ?? { members: new Map() };
    classes.set(context.metadata, owner);
    if (context.kind === 'class') {
      owner.own ??= emptyMetadata();
      update(owner.own, owner);
    } else {
      const { name, access } = context;
      const member = ensure(owner.members, name, () => ({
        ...emptyMetadata(),
        name,
        get: access.get,
      }));
      update(member, owner);
    }
  };
}

/** The metadata of a class and of its base classes, the nearest first. */
export function metadataOf(Class: unknown): ClassMetadata[] {
  const chain: ClassMetadata[] = [];
  let metadata = (Class as Record<symbol, object | undefined> | undefined)?.[METADATA];
  for (; metadata; metadata = Object.getPrototypeOf(metadata)) {
    const declared = classes.get(metadata);
    if (declared) chain.push(declared);
  }
  return chain;
}
