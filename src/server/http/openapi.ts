import { type ConversionConfig, toJsonSchema, toJsonSchemaDefs } from '@valibot/to-json-schema';
import * as v from 'valibot';
import { version } from '../version.js';
import type { Route } from './route.js';
import { components, responses } from './schemas.js';

const CONVERSION: ConversionConfig = {
  target: 'draft-2020-12',
  // JSON Schema has no keyword for these.
  ignoreActions: ['check', 'finite', 'readonly'],
  overrideRef: ({ referenceId }) => `#/components/schemas/${referenceId}`,
};

/** Refers to the components by name. Their definitions are in the document once, and so are left out here. */
const convert = (schema: v.GenericSchema): object => ({
  ...toJsonSchema(schema, { ...CONVERSION, definitions: components }),
  $schema: undefined,
  $defs: undefined,
});

const content = (schema: v.GenericSchema, type = 'application/json'): object => ({
  [type]: { schema: convert(schema) },
});

const ERRORS =
  '400: bad input. 401: no token, or a wrong one. 403: a foreign Host or Origin. 404: no such name. ' +
  '409: the edits were changed elsewhere. 413: the body is too large. 429: too many at once. 503: the daemon is hung.';

function operation(route: Route): object {
  const { id, method, path, summary, alsoFor, query = {}, body, response, contentType } = route;
  return {
    operationId: id,
    summary,
    security: [
      ...(method === 'get' || alsoFor === 'anyone' ? [{}] : []),
      { token: [] },
      ...(alsoFor === 'sensor' ? [{ pushToken: [] }] : []),
    ],
    parameters: [
      ...(path.includes('{name}')
        ? [{ name: 'name', in: 'path', required: true, schema: { type: 'string' } }]
        : []),
      ...Object.entries(query).map(([name, schema]) => ({ name, in: 'query', schema: convert(schema) })),
    ],
    ...(body && { requestBody: { required: true, content: content(v.strictObject(body)) } }),
    responses: {
      [response ? 200 : 204]: {
        description: 'Done.',
        content: response && content(responses[response], contentType),
      },
      default: { $ref: '#/components/responses/Refusal' },
    },
  };
}

export function openApiDocument(routes: readonly Route[]): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const route of routes) (paths[route.path] ??= {})[route.method] = operation(route);
  const description = 'The file `token` in the state folder. Writes need it, and off loopback so do reads.';
  return {
    openapi: '3.1.0',
    info: { title: 'trippoint', version },
    paths,
    components: {
      schemas: toJsonSchemaDefs(components, CONVERSION),
      responses: { Refusal: { description: ERRORS, content: content(components.Error) } },
      securitySchemes: {
        token: { type: 'http', scheme: 'bearer', description },
        pushToken: {
          type: 'http',
          scheme: 'bearer',
          description: 'What `trippoint token --sensor NAME` prints.',
        },
      },
    },
  };
}
