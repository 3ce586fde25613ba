import { version } from '../version.js';
import type { Route } from './route.js';
import { ref, type Schema, schemas, string } from './schemas.js';

const content = (type: string, schema: Schema): Schema => ({ content: { [type]: { schema } } });

const ERRORS =
  '400: bad input. 401: no token, or a wrong one. 403: a foreign Host or Origin. 404: no such name. ' +
  '409: the edits were changed elsewhere. 413: the body is too large. 429: too many at once. 503: the daemon is hung.';

function operation({ id, method, path, summary, alsoFor, query = {}, body, gives }: Route): Schema {
  return {
    operationId: id,
    summary,
    security: [
      ...(method === 'get' || alsoFor === 'anyone' ? [{}] : []),
      { token: [] },
      ...(alsoFor === 'sensor' ? [{ pushToken: [] }] : []),
    ],
    parameters: [
      ...(path.includes('{name}') ? [{ name: 'name', in: 'path', required: true, schema: string }] : []),
      ...Object.entries(query).map(([name, schema]) => ({ name, in: 'query', schema })),
    ],
    ...(body && { requestBody: { required: true, ...content('application/json', body) } }),
    responses: {
      [gives ? 200 : 204]: { description: 'Done.', ...(gives && content(...gives)) },
      default: { $ref: '#/components/responses/Refusal' },
    },
  };
}

function describe(routes: readonly Route[]): Schema {
  const paths: Record<string, Record<string, Schema>> = {};
  for (const route of routes) (paths[route.path] ??= {})[route.method] = operation(route);
  const description = 'The file `token` in the state folder. Writes need it, and off loopback so do reads.';
  return {
    openapi: '3.1.0',
    info: { title: 'trippoint', version },
    paths,
    components: {
      schemas,
      responses: { Refusal: { description: ERRORS, ...content('application/json', ref('Error')) } },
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

/** Adds the route that describes them all. */
export function withOpenApi(routes: readonly Route[]): Route[] {
  const all: Route[] = [
    ...routes,
    {
      id: 'getOpenApi',
      method: 'get',
      path: '/openapi.json',
      summary: 'This document',
      gives: ['application/json', { type: 'object' }],
      handle: (context) => context.json(describe(all)),
    },
  ];
  return all;
}
