export { InvalidAPISpecFormat } from '../loader/invalid-spec.js';
export {
  ResponseNotDefinedInOpenAPISpec,
  RouteNotDefinedInOpenAPISpec,
  SecurityError,
  ValidationError,
} from './errors.js';
export type { PathFilter } from './ignore-paths.js';
export type { ValidateHandlers, ValidateOptions } from './options.js';
export type { RequestParameters } from './request/check.js';
export { parametersOf } from './request/typed-values.js';
export type { SecurityAnswer, SecurityHandler } from './security.js';
export { type Validator, validate } from './validate.js';
export type { Violation } from './violation.js';
