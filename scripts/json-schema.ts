// Makes the config's JSON Schema for editors. It describes values as they are typed, not as they are loaded.
import {
  type JsonSchema,
  type OverrideActionContext,
  type OverrideSchemaContext,
  toJsonSchema,
} from '@valibot/to-json-schema';
import * as v from 'valibot';
import { parse } from 'yaml';
import type { Schema } from './docs/config-keys.js';

/** What the schemas of keywords and quantities, which are checked by code, say that they accept. */
interface Metadata {
  readonly words?: string[];
  readonly orPattern?: string;
  readonly quantity?: string;
}

/** With `if` and `then`, an editor reports the wrong key of the named driver, not a mismatch with every driver. */
function byDriver({ options = [] }: Schema): JsonSchema {
  const nameOf = ({ entries }: Schema): string => String(entries?.driver?.literal);
  const description = options[0]?.entries?.driver && v.getDescription(options[0].entries.driver);
  return {
    type: 'object',
    required: ['driver'],
    properties: { driver: { enum: options.map(nameOf), description } },
    allOf: options.map((option) => ({
      if: { required: ['driver'], properties: { driver: { const: nameOf(option) } } },
      then: convert(option),
    })),
  };
}

/** The converter stops at the first transform of a pipe, so it would miss most descriptions. */
function withDescriptions({ entries = {} }: Schema, jsonSchema: JsonSchema): JsonSchema {
  for (const [key, entry] of Object.entries(entries)) {
    const property = jsonSchema.properties?.[key];
    if (typeof property !== 'object') continue;
    property.description = v.getDescription(entry) ?? property.description;
    // A default that is applied later counts too, if it is a plain value such as `1s`.
    const { defaultText = '' }: { defaultText?: string } = v.getMetadata(entry);
    const value = /^`(\d[^`]*|true|false)`$/.exec(defaultText)?.[1];
    if (value !== undefined) property.default ??= parse(value) as string | number | boolean;
  }
  return jsonSchema;
}

function overrideAction({ valibotAction, jsonSchema }: OverrideActionContext): JsonSchema | undefined {
  if (!('metadata' in valibotAction)) return undefined;
  const { words, orPattern, quantity } = valibotAction.metadata as Metadata;
  if (orPattern) return { anyOf: [{ enum: words }, { type: 'string', pattern: orPattern }] };
  if (words) return { enum: words };
  if (quantity)
    return {
      description: quantity,
      anyOf: [{ type: 'number' }, { type: 'string', pattern: '^[-+]?\\.?[0-9]' }],
    };
  // The converter copies any other metadata, which is for our own code.
  const ours = Object.keys(valibotAction.metadata as object);
  return Object.fromEntries(Object.entries(jsonSchema).filter(([key]) => !ours.includes(key)));
}

function overrideSchema({
  valibotSchema: schema,
  jsonSchema,
}: OverrideSchemaContext): JsonSchema | undefined {
  if (schema.type === 'variant') return byDriver(schema);
  if (schema.type === 'object')
    return { ...withDescriptions(schema, jsonSchema), additionalProperties: false };
  if (schema.type !== 'map') return undefined;
  const { key, value } = schema as v.MapSchema<Schema, Schema, undefined>;
  return { type: 'object', propertyNames: convert(key), additionalProperties: convert(value) };
}

function convert(schema: Schema): JsonSchema {
  const converted = toJsonSchema(schema, {
    typeMode: 'input',
    errorMode: 'ignore',
    overrideSchema,
    overrideAction,
  });
  delete converted.$schema;
  return converted;
}

export const jsonSchemaOf = (schema: Schema): JsonSchema => ({
  $schema: 'http://json-schema.org/draft-07/schema#',
  title: 'trippoint config',
  ...convert(schema),
});
