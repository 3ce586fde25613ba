// Describes a valibot schema for editors, as it is typed rather than as it is loaded.
import { toJsonSchema } from '@valibot/to-json-schema';
import { configKeys } from './docs/config-keys.js';

/** With `if` and `then`, an editor reports the wrong key of the named driver, not a mismatch with every driver. */
function variant({ key, options }) {
  const names = options.map(({ entries }) => entries[key].literal);
  return {
    type: 'object',
    required: [key],
    properties: { [key]: { enum: names } },
    allOf: options.map((option, at) => ({
      if: { required: [key], properties: { [key]: { const: names[at] } } },
      then: convert(option),
    })),
  };
}

/** Keywords and quantities are checked by code, so their metadata says what they take. */
function overrideAction({ valibotAction, jsonSchema }) {
  const { words, orPattern, quantity, mayBeSecret } = valibotAction.metadata ?? {};
  if (mayBeSecret) return { ...jsonSchema, mayBeSecret: undefined };
  if (orPattern) return { anyOf: [{ enum: words }, { type: 'string', pattern: orPattern }] };
  if (words) return { enum: words };
  if (!quantity) return undefined;
  return {
    description: quantity,
    anyOf: [{ type: 'number' }, { type: 'string', pattern: '^[-+]?\\.?[0-9]' }],
  };
}

function overrideSchema({ valibotSchema: schema, jsonSchema }) {
  if (schema.type === 'variant') return variant(schema);
  if (schema.type === 'object') return { ...jsonSchema, additionalProperties: false };
  if (schema.type === 'map')
    return {
      type: 'object',
      propertyNames: convert(schema.key),
      additionalProperties: convert(schema.value),
    };
  return undefined;
}

function convert(schema) {
  const converted = toJsonSchema(schema, {
    typeMode: 'input',
    errorMode: 'ignore',
    overrideSchema,
    overrideAction,
  });
  delete converted.$schema;
  return converted;
}

export function jsonSchemaOf(schema) {
  const converted = convert(schema);
  for (const key of configKeys(converted)) if (key.text) key.schema.description = key.text;
  return { $schema: 'http://json-schema.org/draft-07/schema#', title: 'trippoint config', ...converted };
}
