export { InvalidAPISpecFormat } from '../loader/invalid-spec.js';
export {
  ResponseNotDefinedInOpenAPISpec,
  RouteNotDefinedInOpenAPISpec,
  ValidationError,
} from './errors.js';
export type { ValidateHandlers, ValidateOptions } from './options.js';
export type { RequestParameters } from './request/check.js';
export { parametersOf } from './request/typed-values.js';
export { type Validator, validate } from './validate.js';
export type { Violation } from './violation.js';
