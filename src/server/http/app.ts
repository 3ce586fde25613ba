import { type Context, Hono, type MiddlewareHandler } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import type { ContentfulStatusCode } from 'hono/utils/http-status';
import { errnoOf, messageOf } from '../../core/errors.js';
import type { DaemonLink } from '../daemon-link.js';
import { type Caller, AccessControl } from './access-control.js';
import type { PageFile } from './page.js';
import { type Env, nameIn, type Route } from './route.js';
import { apiRoutes } from './routes.js';
import type { HttpSettings } from './settings.js';

const MAX_BODY_BYTES = 4096;

const STATUS_BY_ERRNO: Readonly<Record<string, ContentfulStatusCode>> = {
  EINVAL: 400,
  ENOENT: 404,
  EBUSY: 429,
  EACCES: 401,
  ESTALE: 409,
};

const refuse = (context: Context, status: ContentfulStatusCode, error: string): Response =>
  context.json({ error }, status);

const callerOf = ({ req, env }: Context<Env>): Caller => ({
  header: (name) => req.header(name),
  localAddress: env.incoming.socket.localAddress,
});

export function createApp(
  link: DaemonLink,
  settings: HttpSettings,
  page: ReadonlyMap<string, PageFile>,
): Hono<Env> {
  const app = new Hono<Env>();
  const access = new AccessControl(settings);

  app.use(async (context, next) => {
    const reason = access.crossSiteReason(callerOf(context));
    return reason ? refuse(context, 403, reason) : next();
  });

  // The page holds no data, and must load before it can ask for the token.
  for (const [path, { type, text }] of page)
    app.get(path, (context) => context.body(text, 200, { 'content-type': type }));

  const requireAccess =
    (alsoFor?: Route['alsoFor']): MiddlewareHandler<Env> =>
    async (context, next) => {
      const caller = callerOf(context);
      context.set('authorized', access.authorized(caller));
      const allowed =
        context.var.authorized ||
        alsoFor === 'anyone' ||
        (alsoFor === 'sensor' && access.authorized(caller, nameIn(context))) ||
        (['GET', 'HEAD'].includes(context.req.method) && access.isLocal(caller));
      if (!allowed) {
        context.header('www-authenticate', 'Bearer');
        return refuse(
          context,
          401,
          'send "Authorization: Bearer TOKEN", with the token from the state folder',
        );
      }
      return link.isDaemonHung ? refuse(context, 503, 'the daemon does not answer: it may be hung') : next();
    };
  const limitBody = (maxSize: number): MiddlewareHandler =>
    bodyLimit({
      maxSize,
      onError: (context) => refuse(context, 413, `a body may have at most ${maxSize} bytes`),
    });

  const routes: Route[] = [
    ...apiRoutes(link, settings, access),
    {
      id: 'getOpenApi',
      method: 'get',
      path: '/openapi.json',
      summary: 'This document',
      response: 'OpenApi',
      async handle(context) {
        // The responses' schemas and their converter are needed for nothing else.
        const { openApiDocument } = await import('./openapi.js');
        return context.json(openApiDocument(routes));
      },
    },
  ];
  const pattern = (path: string): string => path.replace('{name}', ':name');
  for (const { method, path, alsoFor, body, maxBodyBytes = MAX_BODY_BYTES, handle } of routes)
    if (body) app.on(method, pattern(path), requireAccess(alsoFor), limitBody(maxBodyBytes), handle);
    else app.on(method, pattern(path), requireAccess(alsoFor), handle);

  // Access is checked before 404 and 405, so that a refused client cannot learn which routes exist.
  app.use(requireAccess());
  for (const path of new Set(routes.map((route) => route.path))) {
    const allow = routes
      .flatMap((route) => (route.path === path ? route.method.toUpperCase() : []))
      .join(', ');
    app.all(pattern(path), (context) => context.json({ error: `this route takes ${allow}` }, 405, { allow }));
  }

  app.notFound((context) => refuse(context, 404, 'there is no such route: /openapi.json lists them'));
  app.onError((error, context) => refuse(context, STATUS_BY_ERRNO[errnoOf(error)] ?? 500, messageOf(error)));
  return app;
}
