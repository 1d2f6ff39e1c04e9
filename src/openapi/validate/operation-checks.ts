import { chunks } from '../../support/collections.js';
import type { Spec } from '../loader/load.js';
import type { SpecOperation } from '../loader/operations.js';
import type { ValidatorSettings } from './options.js';
import { RequestCheck } from './request/check.js';
import { compileResponses, type ResponseCheck } from './response.js';
import { Compiler } from './schema/compiler.js';

export interface OperationChecks {
  readonly request: RequestCheck;
  readonly response: ResponseCheck | undefined;
}

type Compile = (operation: SpecOperation) => OperationChecks;

/** The checks of an operation take 10 kB or more, so a document with more gets them on demand. */
const MAX_STARTUP_OPERATIONS = 2000;

/** For each operation, a function that gives its checks. Throws if any operation is broken. */
export function checksOf(spec: Spec, settings: ValidatorSettings): (() => OperationChecks)[] {
  const { operations } = spec;
  const onDemand = operations.length > MAX_STARTUP_OPERATIONS;
  const compile = compilerFor(spec, settings, onDemand);

  // Mistakes still have to show at start-up, so each batch is compiled once and dropped.
  for (const batch of onDemand ? chunks(operations, MAX_STARTUP_OPERATIONS) : [])
    batch.forEach(compilerFor(spec, settings, onDemand));

  return operations.map((operation) => {
    let checks = onDemand ? undefined : compile(operation);
    return () => {
      checks ??= compile(operation);
      return checks;
    };
  });
}

function compilerFor({ root }: Spec, settings: ValidatorSettings, onDemand: boolean): Compile {
  const bodySettings = { ...settings, mayWait: settings.mode === 'enforce' };
  const options = { ...settings, onDemand };
  const requests = new Compiler(root, 'readOnly', options);
  const responses = settings.validateResponses && new Compiler(root, 'writeOnly', options);
  return (operation) => ({
    request: new RequestCheck(operation.node, operation.parameters, requests, bodySettings),
    response: responses ? compileResponses(operation, responses) : undefined,
  });
}
