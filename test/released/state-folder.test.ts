import { describe, test } from 'vitest';
import { becomes, startDaemon } from '../support/cli.js';
import { systemFiles } from '../support/owned-desktop.js';
import { Computer } from './computer.js';
import { RELEASES } from './release.js';
import { succeed } from './run.js';
import { openEdits, openHistory, serveState, SETUP_FILES } from './state-folder.js';

const COMPLAINT = /^(warning|ALARM)/m;

for (const release of RELEASES.filter((one) => one.has('state')))
  describe.concurrent(`what ${release.name} left in the state folder`, () => {
    test('every edit holds, and the last save can be undone', async (context) => {
      const { expect } = context;
      const [earlier, last] = release.json('state/saves.json');
      const { daemon, get, send, look } = await openEdits(context, release);
      await becomes(look, release.json('state/edits-meaning.json'));
      expect((await get('/api/edits')).json.edits).toEqual(last);
      expect(daemon.log()).not.toMatch(COMPLAINT);
      expect((await send('POST', '/api/edits/undo', {})).json.edits).toEqual(earlier);
    });

    test.for([
      ['mains', 'silent'],
      ['battery', 'cool'],
    ] as const)('the profile that was chosen on %s is still %s', async ([power, profile], context) => {
      const computer = new Computer(context);
      computer.runOn(power);
      computer.write('state/profile.json', release.read('state/profile.json'));
      const { daemon, get } = await serveState(computer, release);
      // The reason names the rule once the rules have been read, and the rule would choose another profile.
      const choice = async () => {
        const status = (await get('/api/status')).json;
        return [status.profile, status.profileReason?.includes('rule 1')];
      };
      await becomes(choice, [profile, power === 'battery']);
      context.expect(daemon.log()).not.toMatch(COMPLAINT);
    });

    test('the history has every value in every span', async (context) => {
      const { daemon, series } = await openHistory(context, release);
      context.expect(series).toEqual(release.json('state/history-meaning.json'));
      context.expect(daemon.log()).not.toMatch(COMPLAINT);
    });

    test('what was learned opens with no warning, and the fans are controlled', async (context) => {
      const computer = new Computer(context);
      computer.write('state/learned.json', release.read('learned/learned.json'));
      const daemon = startDaemon(computer, release.read('learned/config.yaml'), [], computer.env);
      const { board } = computer;
      await daemon.ready();
      await becomes(
        async () => (await daemon.status()).coolers.map(({ control }) => control),
        ['held', 'held'],
      );
      context.expect([board.get('pwm1_enable'), board.get('pwm2_enable')]).toEqual(['1', '1']);
      context.expect(daemon.log()).not.toMatch(COMPLAINT);
    });

    test("setup --undo puts the owner's config back, and leaves nothing else", async (context) => {
      const computer = new Computer(context);
      computer.write('etc/trippoint.yaml', release.read('setup/config.yaml'));
      computer.write('var/lib/other', '');
      const before = systemFiles(computer);
      for (const [name, path] of Object.entries(SETUP_FILES))
        computer.write(path, release.readFor(computer, `setup/${name}`));
      await succeed(['setup', '--undo', '--yes', '--root', computer.root], computer.env);
      context.expect(systemFiles(computer)).toEqual(before);
    });
  });
