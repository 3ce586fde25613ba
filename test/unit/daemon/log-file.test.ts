import { expect, test, vi } from 'vitest';
import { ManualClock } from '../../../src/core/manual-clock.js';
import { Journal } from '../../../src/daemon/journal.js';
import { LogFile } from '../../../src/daemon/process/log-file.js';
import { StoredFile } from '../../../src/daemon/process/stored-file.js';
import { FakeMachine } from '../../support/machine.js';

// It would end in real time, which virtual time does not wait for.
vi.mock('../../../src/daemon/process/atomic-write.js', async (original) => ({
  ...(await original<object>()),
  syncInBackground: () => undefined,
}));

function place(context) {
  const { root } = new FakeMachine(context);
  const writes = vi.spyOn(StoredFile.prototype, 'write');
  context.onTestFinished(() => writes.mockRestore());
  function start() {
    const clock = new ManualClock();
    const file = new LogFile(root, expect.unreachable);
    const journal: Journal = new Journal(
      clock,
      (event) => file.note(event, journal),
      () => {},
    );
    async function beat(count = 1, each = () => {}) {
      for (let left = count; left > 0; left--) {
        each();
        await clock.advance(2000);
        file.saveIfDue(journal);
      }
    }
    return { file, journal, beat, clock };
  }
  return { start, writes };
}

const messagesOf = ({ earlierEntries }: LogFile) => earlierEntries.map(({ message }) => message);

test('a crash leaves the log, and the alarms with those that stood', async (context) => {
  const { start } = place(context);
  const { journal, beat } = start();
  journal.raise('stall', 'rear', 'rear has stalled');
  await beat(3);
  journal.clear('stall', 'rear', 'rear turns again');
  journal.raise('critical', 'cpu', 'zone cpu is critical');
  await beat();
  const { file } = start();
  expect(file.previous.run).toMatchObject({
    stoppedAt: null,
    alarms: [
      { kind: 'stall', subject: 'rear', cleared: true },
      { kind: 'critical', message: 'zone cpu is critical', cleared: false },
    ],
  });
  expect(messagesOf(file)).toEqual(['rear has stalled', 'rear turns again', 'zone cpu is critical']);
  expect(file.earlierEntries.every(({ atSeconds }) => atSeconds < 0)).toBe(true);
});

test('a new alarm does not wait for the next beat', async (context) => {
  const { start } = place(context);
  const { journal, beat, clock } = start();
  await beat();
  journal.raise('critical', 'cpu', 'zone cpu is critical');
  await clock.advance(1);
  expect(messagesOf(start().file)).toEqual(['zone cpu is critical']);
});

test('a short run does not push out the lines of the one before it', async (context) => {
  const { start } = place(context);
  for (const message of ['first', 'second']) {
    const { file, journal } = start();
    journal.log('info', message);
    await file.close(journal);
  }
  const { file } = start();
  expect([messagesOf(file), file.previous.run.stoppedAt]).toEqual([['first', 'second'], expect.any(String)]);
});

test('a quiet daemon writes once', async (context) => {
  const { start, writes } = place(context);
  await start().beat(5000);
  expect(writes).toHaveBeenCalledTimes(1);
});

test('an alarm that flaps for an hour costs few writes, and a new one is written at once', async (context) => {
  const { start, writes } = place(context);
  const { journal, beat } = start();
  journal.raise('hot', 'disks', 'zone disks is hot');
  await beat(1800, () => {
    journal.clear('sensor', 'probe');
    journal.raise('sensor', 'probe', 'probe has failed');
  });
  expect(writes.mock.calls.length).toBeLessThanOrEqual(21);
  journal.raise('critical', 'cpu', 'zone cpu is critical');
  await beat();
  const { previous } = start().file;
  expect(previous.run.alarms.map(({ subject }) => subject)).toEqual(['disks', 'probe', 'cpu']);
  expect(previous.lines).toHaveLength(200);
});
