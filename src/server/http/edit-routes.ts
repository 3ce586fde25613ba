import * as v from 'valibot';
import { MOST_EDITS } from '../../config/edits/edit.js';
import { parseEdits } from '../../config/edits/schema.js';
import type { DaemonLink } from '../daemon-link.js';
import { between, type Field, optional, text } from './body.js';
import { Estimator } from './estimator.js';
import { json, type Route, withBody } from './route.js';
import { list, ref } from './schemas.js';

const BODY_BYTES = 65_536;

/** `parseEdits` looks at each one, and says which is wrong. */
const edits: Field<unknown[]> = {
  check: v.array(v.unknown()),
  schema: { ...list(ref('Edit')), maxItems: MOST_EDITS },
  wanted: 'a list',
};
const revision = optional(between(0, Number.MAX_SAFE_INTEGER));

export function editRoutes(link: DaemonLink): Route[] {
  const gives = json(ref('Edits'));
  const estimator = new Estimator();
  return [
    {
      id: 'getEdits',
      method: 'get',
      path: '/api/edits',
      gives,
      summary:
        'The edits that lie over the config, and what it allows. The event stream has it too, as `edits`',
      handle: (context) => context.json(link.snapshot.edits),
    },
    {
      id: 'saveEdits',
      method: 'put',
      path: '/api/edits',
      gives,
      bodyBytes: BODY_BYTES,
      summary: 'Replace the edits, all or none. With `revision`, only if nobody else has saved since',
      ...withBody({ edits, revision }, async (context, body) => {
        await link.request({ do: 'save', edits: parseEdits(body.edits), revision: body.revision });
        return context.json(link.snapshot.edits);
      }),
    },
    {
      id: 'undoEdits',
      method: 'post',
      path: '/api/edits/undo',
      gives,
      summary: 'Go back to the edits as they were before the last save',
      ...withBody({ revision }, async (context, body) => {
        await link.request({ do: 'undo', revision: body.revision });
        return context.json(link.snapshot.edits);
      }),
    },
    {
      id: 'estimateEdits',
      method: 'post',
      path: '/api/edits/estimate',
      bodyBytes: BODY_BYTES,
      summary:
        'Simulate the edits in force and these, in a profile (by default the present one). It saves nothing',
      gives: json(ref('Comparison')),
      ...withBody({ edits, profile: optional(text) }, async (context, body) => {
        const preview = await link.request({ do: 'preview', edits: parseEdits(body.edits) });
        if (!preview) throw new Error('this daemon takes no edits');
        // The answer may take longer than a connection may otherwise be silent.
        context.env.incoming.socket.setTimeout(0);
        const { profile: present } = link.status;
        return context.json(
          await estimator.compare(preview, body.profile ?? present, present, context.req.raw.signal),
        );
      }),
    },
  ];
}
