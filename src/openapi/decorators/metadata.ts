import type { RequestHandler } from 'express';
import { ensure } from '../../support/collections.js';
import { argumentError } from '../../support/errors.js';
import type { Json } from '../generate/types.js';

/** What the decorators of one class or method have said, in the order that they are written. */
export interface Notes {
  paths: string[];
  method?: string;
  middleware: RequestHandler[];
  /** Parts of an Operation Object. */
  parts: Json[];
}

export interface MemberNotes extends Notes {
  name: string | symbol;
  /** Reads the member, even a private one. */
  get(instance: object): unknown;
}

interface ClassNotes {
  own?: Notes;
  members: Map<string | symbol, MemberNotes>;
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
const classes = new WeakMap<object, ClassNotes>();

const blankNotes = (): Notes => ({ paths: [], middleware: [], parts: [] });

/** Makes a decorator that may stand on the `places` given. Decorators run from the bottom up. */
export function decorator(
  label: string,
  places: 'class' | 'method' | 'class or method',
  note: (notes: Notes, of: ClassNotes) => void,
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

    const of: ClassNotes = classes.get(context.metadata) ?? { members: new Map() };
    classes.set(context.metadata, of);
    if (context.kind === 'class') {
      of.own ??= blankNotes();
      note(of.own, of);
    } else {
      const { name, access } = context;
      const member = ensure(of.members, name, () => ({ ...blankNotes(), name, get: access.get }));
      note(member, of);
    }
  };
}

/** The notes of a class and of its base classes, the nearest first. */
export function notesOf(Class: unknown): ClassNotes[] {
  const lineage: ClassNotes[] = [];
  let metadata = (Class as Record<symbol, object | undefined> | undefined)?.[METADATA];
  for (; metadata; metadata = Object.getPrototypeOf(metadata)) {
    const notes = classes.get(metadata);
    if (notes) lineage.push(notes);
  }
  return lineage;
}
