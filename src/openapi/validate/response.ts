import type { SpecNode } from '../loader/node.js';
import { responseFor, type SpecOperation } from '../loader/operations.js';
import { isJson, mediaTypeOf, type SentResponse } from '../wire/index.js';
import { absent, checkJson, MediaTypes, parseJson, takesText } from './content.js';
import { compileParameter } from './request/parameter.js';
import type { Compiler } from './schema/compiler.js';
import { checkText } from './typed.js';
import { placeOf, type Violation } from './violation.js';

/** Returns a response's violations: none if its status is not documented. */
export type ResponseCheck = (sent: SentResponse, method: string) => Violation[];

const BODILESS = [204, 205, 304];

export function compileResponses({ responses }: SpecOperation, compiler: Compiler): ResponseCheck {
  const checks = new Map(
    Array.from(responses, ([key, node]) => [
      key,
      node.attempt(() => compileResponse(`response.${key}`, node.resolve(), compiler)),
    ]),
  );
  return (sent, method) => {
    // Express turns a 200 into a 304 by itself, so the `default` response does not apply to it.
    const check = sent.status === 304 ? checks.get('304') : responseFor(checks, sent.status);
    return check?.(sent, method) ?? [];
  };
}

function compileResponse(name: string, node: SpecNode, compiler: Compiler): ResponseCheck {
  if (typeof node.value === 'string') {
    node.warn('A response is an object. This text is read as its description.');
    return () => [];
  }
  node.onlyKeys(['summary', 'description', 'headers', 'content', 'links'], ['schema']);
  const content = new MediaTypes(node, compiler);
  const isDescribed = content.all.length > 0;
  const hasSchema = content.all.some(({ schema }) => schema);
  const place = placeOf(`${name}.body`, 'body');
  const headers = node
    .get('headers')
    .members()
    .filter(({ key }) => key.toLowerCase() !== 'content-type')
    .flatMap((header) => {
      const key = header.key.toLowerCase();
      const place = placeOf(`${name}.header`, 'headers', key);
      const at = { in: 'header', name: key, place } as const;
      return header.attempt(() => compileParameter(header.resolve(), at, compiler)) ?? [];
    });

  function checkBody({ headers, body }: SentResponse): Violation[] | undefined {
    const type = mediaTypeOf(headers['content-type']);
    if (type === '' && body?.length === 0) return hasSchema ? absent(place) : undefined;
    const media = content.find(type);
    if (!media) return content.mismatch(place);
    if (!body) return undefined;
    if (isJson(type)) return checkJson(parseJson(body.toString()), media.schema, place);
    const isPlain = type === 'text/plain' && takesText(media);
    return isPlain && media.schema
      ? checkText(body.toString(), media.schema, place).violations
      : undefined;
  }

  return (sent, method) => {
    const hasBody = isDescribed && method !== 'HEAD' && !BODILESS.includes(sent.status);
    return [
      ...headers.flatMap(
        ({ name, check }) => check(sent.headers[name]?.toString()).violations ?? [],
      ),
      ...((hasBody && checkBody(sent)) || []),
    ];
  };
}
