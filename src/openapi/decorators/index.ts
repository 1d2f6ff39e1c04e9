export type { OpenApiMiddleware } from '../generate/api.js';
export type { BaseDocument, GeneratedDocument, Operation } from '../generate/types.js';
export { getOpenAPISchema, type InitializeOptions, OpenAPI } from './build.js';
export {
  type Content,
  controller,
  description,
  method,
  middleware,
  operation,
  operationId,
  path,
  requestBody,
  response,
  summary,
  tag,
} from './decorators.js';
export type { Decorator, MemberDecorator } from './metadata.js';
export { type RegisterOptions, registerControllers } from './register.js';
export { schemasFromTypes, type TypeSchemaOptions } from './types-to-schemas.js';
