import { Command } from 'commander';
import { messageOf } from '../../core/errors.js';
import { callDaemon } from '../../daemon/process/sockets.js';
import { ticketFor } from '../../server/token.js';
import { openBrowser } from '../open-browser.js';
import { examples, type PlaceOptions, rootOption, stateDirOf, stateDirOption } from '../options.js';
import { complain, print, reachableUrl } from '../output.js';
import { readToken } from './token.js';

async function dashboard(options: PlaceOptions & { open: boolean }): Promise<void> {
  const folder = stateDirOf(options);
  const { url } = await callDaemon(folder, { ask: 'dashboard' });
  if (!url) throw new Error("the daemon's server cannot listen: its log says why (journalctl -u trippoint)");
  const link = new URL(reachableUrl(url));
  link.hash = `ticket=${ticketFor(readToken(folder), Date.now())}`;
  print(link.href);
  if (!options.open) return;
  await openBrowser(link.href).catch((error: unknown) =>
    complain(
      `No browser was opened, since ${messageOf(error)}. Open the link yourself: it unlocks the page once, within 10 minutes.\n` +
        `From another computer, first run: ssh -L ${link.port}:${link.host} THIS_MACHINE`,
    ),
  );
}

export const command = new Command('dashboard')
  .description("open the running daemon's dashboard in your browser, unlocked")
  .option('--no-open', 'only print the link, which unlocks the page once')
  .addOption(stateDirOption())
  .addOption(rootOption())
  .addHelpText('after', examples('sudo trippoint dashboard', 'sudo trippoint dashboard --no-open'))
  .action(dashboard);
