import type { Request } from 'express';
import { ensure } from '../../support/collections.js';
import { argumentError, type CodedError, failure, show } from '../../support/errors.js';
import { own } from '../generate/json.js';
import type { Spec } from '../loader/load.js';
import type { SpecNode } from '../loader/node.js';
import type { SpecOperation } from '../loader/operations.js';
import { componentsOf } from '../loader/version.js';
import { SecurityError } from './errors.js';
import { type CredentialReader, credentialReader } from './request/credentials.js';

/**
 * Judges the credential of one security scheme. Return true to accept it, false for a 401, or
 * `'forbidden'` for a 403, or throw an error with `status` 401 or 403. For HTTP Basic, the
 * credential is `user:password`.
 */
export type SecurityHandler = (
  credential: string,
  scopes: readonly string[],
  req: Request,
) => SecurityAnswer | Promise<SecurityAnswer>;

/** What a `SecurityHandler` returns. Returning nothing is the same as false. */
export type SecurityAnswer = boolean | 'forbidden' | null | undefined;

/** Resolves to nothing if the request may go on, and rejects if a handler fails. */
export type SecurityCheck = (req: Request) => Promise<SecurityError | undefined>;

/** One scheme of a requirement. */
interface Demand extends CredentialReader {
  readonly name: string;
  readonly scopes: readonly string[];
  readonly handler: SecurityHandler;
}

/** Makes the security checks of one document's operations. */
export class Security {
  readonly #schemes: Map<string, SpecNode>;
  readonly #readers = new Map<string, CredentialReader>();

  constructor(
    private readonly root: SpecNode,
    private readonly handlers: Record<string, SecurityHandler>,
  ) {
    const schemes = componentsOf(root, 'securitySchemes').members();
    this.#schemes = new Map(schemes.map((scheme) => [scheme.key, scheme]));
    const unknown = Object.keys(handlers).find((name) => !this.#schemes.has(name));
    if (unknown === undefined) return;
    throw argumentError(
      `validate's options.security has ${show(unknown)}, which is not one of the document's security schemes: ${[...this.#schemes.keys()].join(', ') || 'it has none'}.`,
    );
  }

  /** Undefined if the operation is open to everyone. */
  checkOf(operation: SpecOperation): SecurityCheck | undefined {
    const requirements = requirementsOf(operation, this.root)
      .items()
      .map((requirement) => requirement.members().map((entry) => this.#demandOf(entry)))
      // An empty one lets anyone in. It is tried last, so that a handler can still identify the user.
      .sort((a, b) => Number(a.length === 0) - Number(b.length === 0));
    if (requirements.flat().length === 0) return undefined;
    return (req) => checkAny(requirements, req);
  }

  #demandOf(entry: SpecNode): Demand {
    const { key: name } = entry;
    const scheme = this.#schemes.get(name);
    if (!scheme) throw entry.fault(`There is no security scheme ${show(name)}.`);
    const handler = own(this.handlers, name);
    if (!handler)
      throw argumentError(
        `validate's options.security needs a function for the scheme ${show(name)}.`,
      );
    const scopes = Object.freeze(entry.items().map((scope) => scope.text()));
    const reader = ensure(this.#readers, name, () => credentialReader(scheme.resolve()));
    return { ...reader, name, scopes, handler };
  }
}

/** The warning for a document that demands credentials of which nothing checks any. */
export function uncheckedSecurityWarning({ root, operations }: Spec): CodedError | undefined {
  const secured = operations.find((operation) =>
    requirementsOf(operation, root)
      .children()
      .some((requirement) => requirement.children().length > 0),
  );
  if (!secured) return undefined;
  return failure(
    'TC_SECURITY_UNCHECKED',
    `The OpenAPI document has security requirements, as for ${secured.method} ${secured.path}, and validate() does not check them. Give it the security option, or security: false if the app checks credentials itself.`,
  );
}

function requirementsOf({ node }: SpecOperation, root: SpecNode): SpecNode {
  const list = node.original.member('security');
  return list.present ? list : root.get('security');
}

/** One requirement is enough, even if the handler of another one fails. */
async function checkAny(requirements: Demand[][], req: Request): ReturnType<SecurityCheck> {
  const failures: unknown[] = [];
  let status: 401 | 403 = 401;
  for (const requirement of requirements) {
    if (requirement.length === 0 && failures.length > 0) break;
    try {
      const refusal = await checkAll(requirement, req);
      if (!refusal) return undefined;
      if (refusal === 403) status = 403;
    } catch (error) {
      failures.push(error);
    }
  }
  if (failures.length > 0) throw failures[0];
  const challenges = requirements.flat().flatMap(({ challenge }) => challenge ?? []);
  return new SecurityError(status, [...new Set(challenges)]);
}

/** Every scheme of a requirement must be satisfied. No handler runs if a credential is missing. */
async function checkAll(demands: Demand[], req: Request): Promise<401 | 403 | undefined> {
  const credentials = demands.map(({ read }) => read(req));
  if (!credentials.every(Boolean)) return 401;
  for (const [index, demand] of demands.entries()) {
    const refusal = await ask(demand, credentials[index] as string, req);
    if (refusal) return refusal;
  }
  return undefined;
}

async function ask(
  { name, scopes, handler }: Demand,
  credential: string,
  req: Request,
): Promise<401 | 403 | undefined> {
  try {
    const answer = await handler(credential, scopes, req);
    if (answer === true) return undefined;
    if (answer === 'forbidden') return 403;
    if (!answer) return 401;
    // Only its type is named, since the value may be a user's record.
    throw new TypeError(
      `it returned a value of type ${typeof answer}, not true, false or 'forbidden'`,
    );
  } catch (error) {
    const { status, statusCode } = Object(error);
    const refusal = status ?? statusCode;
    if (refusal === 401 || refusal === 403) return refusal;
    throw failure('TC_HOOK_FAILED', `security.${name} failed`, error);
  }
}
