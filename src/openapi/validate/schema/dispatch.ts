import type { SpecNode } from '../../loader/node.js';
import type { Choices } from './discriminator.js';
import type { Schema } from './keywords.js';
import { mayBeObject } from './variant.js';

/**
 * A discriminator as plain JSON Schema. A known tag has only its variants checked, and an unknown
 * text is refused. Any other value is left to the union. `refer` gives a reference to a variant.
 */
export function dispatchSchema(
  { property, union, variants, byTag, fallback }: Choices,
  refer: (variant: SpecNode) => Schema,
): Schema {
  const tagged = (tag: Schema): Schema => ({
    type: ['object'],
    required: [property],
    properties: { [property]: tag },
  });
  const knownTag = tagged({ enum: [...byTag.keys()] });
  const branches = Array.from(byTag, ([tag, candidates]) => {
    const anyOf = candidates.map(({ node }) => refer(node));
    return when(tagged({ const: tag }), anyOf.length === 1 ? (anyOf[0] as Schema) : { anyOf });
  });

  function withoutKnownTag(): Schema {
    const members = union?.items() ?? [];
    const plain = union ? { [union.key]: members.map(refer) } : {};
    if (fallback) return when({ type: ['object'] }, refer(fallback), plain);
    if (variants.some(({ takesAnyTag }) => takesAnyTag)) return plain;
    // `knownTag` always fails here. It gives one clear error in place of one for each member.
    const plainOrTagError = { if: plain, else: knownTag };
    const withoutText = members.every(mayBeObject)
      ? plainOrTagError
      : when({ type: ['object'] }, plainOrTagError, plain);
    return when(tagged({ type: ['string'] }), knownTag, withoutText);
  }

  return when(knownTag, { allOf: branches }, withoutKnownTag());
}

function when(condition: Schema, then: Schema, otherwise?: Schema): Schema {
  return { if: condition, then, ...(otherwise && { else: otherwise }) };
}
