import { check, isRecord } from '../../support/checks.js';
import { operationsIn } from './complete.js';
import { GENERATED, linesOf, TOP_HEADING } from './descriptions.js';
import { followed, records } from './json.js';
import type { BaseDocument, GeneratedDocument, Json } from './types.js';

const checkDocument = check<GeneratedDocument>(
  'an OpenAPI document, such as the result of .generate(app)',
  (value) => isRecord(value) && isRecord(value.info) && isRecord(value.paths),
);

/**
 * Writes a document as Markdown, which the `descriptions` option can read back once edited.
 *
 * @example
 * writeFileSync('api.md', toMarkdown(oapi.generate(app)));
 */
export function toMarkdown(given: BaseDocument | GeneratedDocument): string {
  const document = checkDocument(given, "toMarkdown's argument");
  const blocks = [
    `# ${inline(document.info.title)} ${inline(document.info.version)}`,
    prose(document.info.description),
    ...operationsIn(document).flatMap(([method, path, operation]) => [
      `## ${method.toUpperCase()} ${path.replace(/\{(\w+)\}(?!\w)/g, ':$1')}`,
      prose(operation.description),
      GENERATED,
      ...details(document, operation, document.paths[path] as Json),
    ]),
    ...Object.entries(document.components?.schemas ?? {}).flatMap(([name, schema]) => [
      `## Schema ${inline(name)}`,
      code(schema),
    ]),
  ];
  return `${blocks.filter(Boolean).join('\n\n')}\n`;
}

function details(document: GeneratedDocument, operation: Json, item: Json): string[] {
  const resolve = (value: unknown): Json => followed(document, isRecord(value) ? value : {});
  const parameters = [...records(item.parameters), ...records(operation.parameters)].map(resolve);
  const rows = parameters.map(({ name, in: place, schema, required, description }) => {
    const type = [resolve(schema).type ?? 'any'].flat().join(' or ');
    return `| ${[name, place, type, required ? 'yes' : 'no', description].map(inline).join(' | ')} |`;
  });
  const table = ['| Parameter | In | Type | Required | Description |', '|---|---|---|---|---|'];

  return [
    inline(operation.summary),
    operation.deprecated ? '**Deprecated.**' : '',
    rows.length > 0 ? [...table, ...rows].join('\n') : '',
    ...(operation.requestBody ? ['### Request body', ...body(resolve(operation.requestBody))] : []),
    ...Object.entries((operation.responses ?? {}) as Json).flatMap(([status, response]) => [
      `### Response ${inline(status)}`,
      ...body(resolve(response)),
    ]),
  ];
}

function body({ description, headers, content }: Json): string[] {
  return [
    prose(description),
    headers ? `Headers: ${Object.keys(headers).map(inline).join(', ')}` : '',
    ...Object.entries((content ?? {}) as Record<string, Json>).flatMap(([type, { schema }]) => [
      inline(type),
      schema ? code(schema) : '',
    ]),
  ];
}

/** Escapes plain text for Markdown, on one line. */
function inline(text: unknown): string {
  return String(text ?? '')
    .replace(/\s+/g, ' ')
    .replace(/[\\`*_[\]<>|#&]/g, '\\$&');
}

/** Demotes the top two levels of heading in Markdown text, since they would end its section. */
function prose(text: unknown): string {
  return Array.from(linesOf(String(text ?? '')), ([line, isCode]) =>
    isCode ? line : line.replace(TOP_HEADING, '### '),
  ).join('\n');
}

function code(value: unknown): string {
  return `\`\`\`json\n${JSON.stringify(value, undefined, 2)}\n\`\`\``;
}
