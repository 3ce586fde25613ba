import { expect, test } from 'vitest';
import { linked } from './linked.js';

const CONFIG = `
sensors: { cpu: { PROBE } }
coolers: { fan: { FAN } }
zones: { cpu: { sensor: cpu, curve: { 40: 20%, 80: 100% }, coolers: [fan] } }`;

const OVERRIDE = '/api/coolers/fan/override';

test.for([
  [OVERRIDE, [], 'the body must be a JSON object with "percent", "seconds"'],
  [OVERRIDE, { percent: 50 }, '"seconds" must be a number from 1 to 86400'],
  [OVERRIDE, { percent: '50', seconds: 9 }, '"percent" must be a number from 0 to 100'],
  [OVERRIDE, { percent: 50, secs: 9 }, '"secs" is not known here: use percent, seconds'],
  ['/api/zones/cpu/mode', { mode: 'auto' }, '"mode" must be one of kernel, user'],
  ['/api/edits', {}, '"edits" must be a list'],
  ['/api/edits', { edits: [{ set: 'speed', cooler: 'fan' }] }, 'edits.0.percent: is missing'],
])('PUT %s with %j is refused: %s', async ([path, body, error]) => {
  const { send } = await linked(CONFIG);
  expect(await send('PUT', path, body)).toEqual({ status: 400, json: { error } });
});

test('the OpenAPI document shows the bounds that are checked, and each reference in it resolves', async () => {
  const { json: document } = await (await linked(CONFIG)).send('GET', '/openapi.json');
  const { requestBody, responses } = document.paths['/api/coolers/{name}/override'].put;
  expect(requestBody.content['application/json'].schema).toEqual({
    type: 'object',
    properties: {
      percent: { type: 'number', minimum: 0, maximum: 100 },
      seconds: { type: 'number', minimum: 1, maximum: 86_400 },
    },
    required: ['percent', 'seconds'],
    additionalProperties: false,
  });
  expect(responses[200].content['application/json'].schema).toEqual({ $ref: '#/components/schemas/Status' });
  for (const [, kind, name] of JSON.stringify(document).matchAll(/"#\/components\/(\w+)\/(\w+)"/g))
    expect(document.components[kind]).toHaveProperty(name);
});
