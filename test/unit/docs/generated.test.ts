import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import * as v from 'valibot';
import { expect, test } from 'vitest';
import { commandsPage } from '../../../scripts/docs/commands-page.js';
import { keysPage } from '../../../scripts/docs/keys-page.js';
import { generatedPages } from '../../../scripts/docs/pages.js';
import { jsonSchemaOf } from '../../../scripts/json-schema.js';
import { fileSchema } from '../../../src/config/schema/file.js';

test('the tables of keys and flags are up to date', async () => {
  for (const [path, text] of Object.entries(await generatedPages()))
    expect(readFileSync(path, 'utf8'), `${path} is stale: run "npm run docs"`).toBe(text);
});

test('a key with no description is refused', () => {
  const added = v.object({ ...fileSchema.entries, lights: v.optional(v.object({ colour: v.string() })) });
  expect(() => keysPage(added)).toThrow("'lights.colour' has no description");
});

test('a flag with no description is refused', () => {
  const program = new Command('trippoint');
  program.command('spin').description('spin a fan').option('--fast');
  expect(() => commandsPage(program)).toThrow('spin: "fast" has no description');
});

test("editors get each key's description", () => {
  const { properties } = jsonSchemaOf(fileSchema);
  expect(properties.zones.additionalProperties.properties.limit.description).toMatch(
    /^A temperature to stay/,
  );
});
