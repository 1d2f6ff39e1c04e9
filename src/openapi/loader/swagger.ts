import { isRecord } from '../../support/checks.js';
import { show } from '../../support/errors.js';
import { peerError } from '../../support/peer.js';
import type { Json } from '../generate/types.js';
import { METHODS } from '../syntax.js';
import { FORM, MULTIPART } from '../wire/index.js';
import { isExtension, type SpecFile, SpecNode } from './node.js';
import { parametersIn } from './operations.js';

// swagger2openapi converts the operations. It is given no schema, only a reference in place of each:
// schemas are read where they are written, so that nothing in them is lost and a fault has a line.

interface Converter {
  convertObj(document: Json, options: Json): Promise<Json>;
}

/** Marks a converted object with the number of the node that it came from. */
const ORIGINAL = 'x-original';
const READ_IN_PLACE = ['schema', 'items', 'content', 'requestBody'];
const NOT_NEEDED = ['description', 'examples', 'callbacks', 'links', 'schemes', 'security'];
/** By `collectionFormat`. */
const LIST_STYLES: Json = { csv: 'form', ssv: 'spaceDelimited', pipes: 'pipeDelimited' };

function loadConverter(): Converter {
  try {
    return require('swagger2openapi');
  } catch (error) {
    throw peerError(error, 'swagger2openapi', 'Reading a Swagger 2 document');
  }
}

/** The servers and paths of a Swagger 2 document as OpenAPI 3.0. The converter is asynchronous. */
export function convertSwagger(root: SpecNode): Promise<SpecNode> {
  const converter = loadConverter();
  const originals: SpecNode[] = [];
  const numberOf = (node: SpecNode): number => originals.push(node) - 1;
  /** For each operation with a form: its path, its method, and the converted form's `content`. */
  const forms: [string, string, (schema: unknown) => Json][] = [];

  const mapMembers = (map: SpecNode, convert: (member: SpecNode) => unknown): Json =>
    Object.fromEntries(map.members().map((member) => [member.key, member.attempt(convert)]));

  /** A copy of an object for the converter, with `convert` applied to the keys that it has. */
  const copy = (
    node: SpecNode,
    convert: Record<string, (member: SpecNode) => unknown> = {},
  ): Json => ({
    ...mapMembers(node, (member) => {
      const { key, value, present } = member;
      if (!present || isExtension(key) || NOT_NEEDED.includes(key)) return undefined;
      if (READ_IN_PLACE.includes(key)) return { $ref: String(numberOf(member)) };
      return Object.hasOwn(convert, key) ? convert[key]?.(member) : value;
    }),
    [ORIGINAL]: numberOf(node.resolve()),
  });

  function parameter(node: SpecNode): Json {
    const format = node.get('collectionFormat');
    const isInQuery = ['query', 'formData'].includes(node.get('in').text());
    const formats = isInQuery ? ['multi', ...Object.keys(LIST_STYLES)] : ['csv'];
    const copied = copy(node, { required: (member) => member.flag() });
    if (!format.present || formats.includes(format.text())) return copied;
    format.warn(`Lists in the ${show(format.value)} format are not checked here.`);
    const { name, in: location, required } = copied;
    return { name, in: location, required, type: 'string' };
  }

  function response(node: SpecNode): unknown {
    if (isExtension(node.key)) return undefined;
    if (!isRecord(node.value)) return node.value;
    return copy(node, { headers: (headers) => mapMembers(headers, (header) => copy(header)) });
  }

  function operation(node: SpecNode, item: SpecNode): Json {
    const parameters = parametersIn(item.member('parameters'), node.member('parameters'));
    const fields = parameters.filter((each) => each.get('in').value === 'formData');
    const consumes = node.member('consumes').value ?? root.get('consumes').value;
    if (fields.length > 0) forms.push([item.key, node.key, formContent(fields, consumes)]);
    return {
      // Without this, the converter would make up a default response.
      responses: {},
      ...copy(node, { responses: (responses) => mapMembers(responses, response) }),
      parameters: parameters.flatMap((each) => each.attempt(parameter) ?? []),
    };
  }

  function pathItem(item: SpecNode): Json | undefined {
    if (isExtension(item.key)) return undefined;
    const methods = METHODS.map((method) => [method, (node: SpecNode) => operation(node, item)]);
    return { ...copy(item, Object.fromEntries(methods)), parameters: undefined };
  }

  const { basePath, consumes, produces, servers } = root.value as Json;
  const paths = root.get('paths').attempt((map) => mapMembers(map, pathItem)) ?? {};
  const text = JSON.stringify({ swagger: '2.0', basePath, consumes, produces, servers, paths });
  const file: SpecFile = {
    ...root.file,
    follow: (at) => originals[Number(at.value)] ?? at.original.follow(),
    originalOf: (node) => originalOf(node, originals) ?? root,
  };

  const options = { text, direct: true, patch: true, warnOnly: true, resolveInternal: true };
  return converter.convertObj(JSON.parse(text), options).then(
    (converted) => {
      const document = new SpecNode(file, converted);
      for (const [path, method, contentFor] of forms) {
        const body = document.get('paths').get(path).get(method).get('requestBody');
        const [media] = body.get('content').children();
        if (media) (body.value as Json).content = contentFor(media.get('schema').value);
      }
      return document;
    },
    (error) => {
      throw root.fault(`It cannot be converted from Swagger 2: ${error.message}`, error);
    },
  );
}

/** The converter gives a form only one media type, and forgets how its lists are written. */
function formContent(fields: SpecNode[], consumes: unknown): (schema: unknown) => Json {
  const listed = [FORM, MULTIPART].filter((type) => String(consumes).includes(type));
  const styles = fields.flatMap((field) => {
    const style = LIST_STYLES[String(field.get('collectionFormat').value ?? 'csv')];
    return style ? [[field.get('name').text(), { style, explode: false }]] : [];
  });
  const encoding = Object.fromEntries(styles);
  const types = listed.length > 0 ? listed : [FORM, MULTIPART];
  return (schema) => Object.fromEntries(types.map((type) => [type, { schema, encoding }]));
}

/** The nearest marked object around a node gives its original, or that key of it if it has one. */
function originalOf(node: SpecNode, originals: SpecNode[]): SpecNode | undefined {
  const marked = originals[node.get(ORIGINAL).value as number];
  const around = marked ? undefined : node.parent && originalOf(node.parent, originals);
  return marked ?? (around?.member(node.key).present ? around.member(node.key) : around);
}
