export { InvalidAPISpecFormat } from '../spec/invalid-spec.js';
export {
  ResponseNotDefinedInOpenAPISpec,
  RouteNotDefinedInOpenAPISpec,
  ValidationError,
} from './errors.js';
export type { ValidateOptions } from './options.js';
export type { RequestParameters } from './request/check.js';
export { parametersOf } from './request/hand-over.js';
export { type Validator, validate } from './validate.js';
export type { Violation } from './violation.js';
