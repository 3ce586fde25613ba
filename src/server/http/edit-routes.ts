import * as v from 'valibot';
import { editList } from '../../config/edits/schema.js';
import type { DaemonLink } from '../daemon-link.js';
import { Estimator } from './estimator.js';
import { between, text } from './input.js';
import { type Route, withBody } from './route.js';

const MAX_BODY_BYTES = 65_536;

const revision = v.optional(between(0, Number.MAX_SAFE_INTEGER));

export function editRoutes(link: DaemonLink): Route[] {
  const response = 'Edits';
  const estimator = new Estimator();
  return [
    {
      id: 'getEdits',
      method: 'get',
      path: '/api/edits',
      response,
      summary:
        'The edits that override the config, and which edits it allows. The event stream has it too, as `edits`',
      handle: (context) => context.json(link.snapshot.edits),
    },
    {
      id: 'saveEdits',
      method: 'put',
      path: '/api/edits',
      response,
      maxBodyBytes: MAX_BODY_BYTES,
      summary: 'Replace the edits, all or none. With `revision`, only if nobody else has saved since',
      ...withBody({ edits: editList, revision }, async (context, body) => {
        await link.request({ ask: 'save', ...body });
        return context.json(link.snapshot.edits);
      }),
    },
    {
      id: 'undoEdits',
      method: 'post',
      path: '/api/edits/undo',
      response,
      summary: 'Go back to the edits as they were before the last save',
      ...withBody({ revision }, async (context, body) => {
        await link.request({ ask: 'undo', ...body });
        return context.json(link.snapshot.edits);
      }),
    },
    {
      id: 'estimateEdits',
      method: 'post',
      path: '/api/edits/estimate',
      maxBodyBytes: MAX_BODY_BYTES,
      summary:
        'Simulate the edits in force and these, in a profile (by default the present one). It saves nothing',
      response: 'Comparison',
      ...withBody({ edits: editList, profile: v.optional(text) }, async (context, body) => {
        const preview = await link.request({ ask: 'preview', edits: body.edits });
        if (!preview) throw new Error('this daemon takes no edits');
        // A simulation may take longer than the connection's idle timeout.
        context.env.incoming.socket.setTimeout(0);
        const { profile: present } = link.status;
        return context.json(
          await estimator.compare(preview, body.profile ?? present, present, context.req.raw.signal),
        );
      }),
    },
  ];
}
