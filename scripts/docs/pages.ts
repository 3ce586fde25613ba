import { loadProgram } from '../../src/cli/main.js';
import { fileSchema } from '../../src/config/schema/file.js';
import { commandsPage } from './commands-page.js';
import { keysPage } from './keys-page.js';

/** The pages of the reference that are made from the code, by their paths. */
export async function generatedPages(): Promise<Record<string, string>> {
  return {
    'docs/reference/keys.md': keysPage(fileSchema),
    'docs/reference/commands.md': commandsPage(await loadProgram()),
  };
}
