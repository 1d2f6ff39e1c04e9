import type { TLSSocket } from 'node:tls';
import type { Request } from 'express';
import { show } from '../../../support/errors.js';
import type { SpecNode } from '../../loader/node.js';
import { formDecode, parseCookies, parseQuery, percentDecode, queryOf } from './fields.js';

/** Where a security scheme has a request carry its credential. */
export interface CredentialReader {
  /** Undefined or empty if the request has none. */
  read(req: Request): string | undefined;
  /** For the `WWW-Authenticate` header of a 401. */
  readonly challenge?: string;
}

export function credentialReader(scheme: SpecNode): CredentialReader {
  const type = scheme.get('type');
  switch (type.text()) {
    case 'apiKey':
      return { read: apiKeyReader(scheme.get('in'), scheme.get('name').text()) };
    case 'http':
      return authorizationReader(scheme.get('scheme').text());
    // Swagger 2's name for HTTP Basic.
    case 'basic':
      return authorizationReader('basic');
    case 'oauth2':
    case 'openIdConnect':
      return authorizationReader('bearer');
    case 'mutualTLS':
      return { read: certificateOf };
    default:
      throw type.fault(
        `${show(type.value)} is not apiKey, http, oauth2, openIdConnect or mutualTLS.`,
      );
  }
}

function apiKeyReader(location: SpecNode, name: string): CredentialReader['read'] {
  const header = name.toLowerCase();
  switch (location.text()) {
    case 'header':
      return (req) => req.headers[header]?.toString();
    case 'query':
      return (req) => {
        const values = parseQuery(queryOf(req.url))?.get(name);
        // Of two keys, the handler might use the one that was not checked.
        return values?.length === 1 ? formDecode(values[0] as string) : undefined;
      };
    case 'cookie':
      // Cookie parsers take the first of several, too.
      return (req) => percentDecode(parseCookies(req.headers.cookie).get(name)?.[0] ?? '');
    default:
      throw location.fault(`${show(location.value)} is not header, query or cookie.`);
  }
}

function authorizationReader(written: string): CredentialReader {
  const scheme = written.toLowerCase();
  const label = scheme.replace(/^./, (first) => first.toUpperCase());
  return {
    challenge: scheme === 'basic' ? 'Basic realm="API"' : label,
    read({ headers: { authorization = '' } }) {
      if (!authorization.toLowerCase().startsWith(`${scheme} `)) return undefined;
      const credential = authorization.slice(scheme.length).trim();
      if (scheme !== 'basic') return credential;
      const pair = Buffer.from(credential, 'base64').toString();
      return pair.includes(':') ? pair : undefined;
    },
  };
}

function certificateOf(req: Request): string | undefined {
  const socket = req.socket as TLSSocket;
  return socket.authorized ? socket.getPeerX509Certificate()?.toString() : undefined;
}
