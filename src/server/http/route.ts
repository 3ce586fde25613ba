import type { HttpBindings } from '@hono/node-server';
import type { Context } from 'hono';
import type * as v from 'valibot';
import { ignore } from '../../util/awaitable.js';
import { type Input, parseInput } from './input.js';
import type { ResponseName } from './schemas.js';

export interface Env {
  Bindings: HttpBindings;
  Variables: { authorized: boolean };
}

/** The app and the OpenAPI document are both made from a list of routes. */
export interface Route {
  readonly id: string;
  readonly method: 'get' | 'put' | 'post' | 'patch' | 'delete';
  /** It may contain the parameter `{name}`. */
  readonly path: string;
  readonly summary: string;
  /** Who may use the route without the main token: the sensor that the path names, or anyone. */
  readonly alsoFor?: 'sensor' | 'anyone';
  readonly query?: v.ObjectEntries;
  readonly body?: v.ObjectEntries;
  /** The size of the largest body, if the default is too small. */
  readonly maxBodyBytes?: number;
  /** The name of the response's schema. A route with none answers 204. */
  readonly response?: ResponseName;
  /** The response's content type, if it is not JSON. */
  readonly contentType?: string;
  readonly handle: (context: Context<Env>) => Response | Promise<Response>;
}

export const nameIn = ({ req }: Context): string => req.param('name') ?? '';

/** The request's content type is ignored, so that a plain `curl -d` works. */
export const withBody = <Entries extends v.ObjectEntries>(
  body: Entries,
  handle: (context: Context<Env>, body: Input<Entries>) => Response | Promise<Response>,
): Pick<Route, 'body' | 'handle'> => ({
  body,
  handle: async (context) => handle(context, parseInput(body, await context.req.json().catch(ignore))),
});
