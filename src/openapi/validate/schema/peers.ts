import type * as AjvModule from 'ajv/dist/2020.js';
import type * as RefModule from 'ajv/dist/vocabularies/core/ref.js';
import { peerError } from '../../../support/peer.js';

interface Peers {
  library: typeof AjvModule;
  references: typeof RefModule;
  addFormats(ajv: AjvModule.Ajv2020): void;
}

/** Throws if a peer is missing, with the command that installs it. */
export function loadAjv(): Peers {
  const who = 'Checking traffic against an OpenAPI document';
  // One command installs every peer. It names ajv 8, since other tools often bring ajv 6.
  const install = 'ajv@8 ajv-formats yaml';
  let peer = 'ajv 8';
  try {
    const library = require('ajv/dist/2020');
    const references = require('ajv/dist/vocabularies/core/ref');
    peer = 'ajv-formats';
    return { library, references, addFormats: require('ajv-formats') };
  } catch (error) {
    throw peerError(error, peer, who, install);
  }
}
