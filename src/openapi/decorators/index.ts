export { getOpenAPISchema, type InitializeOptions, OpenAPI } from './build.js';
export {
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
export { type RegisterOptions, registerControllers } from './register.js';
export { schemasFromTypes, type TypeSchemaOptions } from './types-to-schemas.js';
