import { SystemClock } from '../../core/clock.js';
import { messageOf } from '../../core/errors.js';
import { Machine } from '../../drivers/machine.js';
import type { Reply } from './subprocess.js';
import { detect } from './detect.js';

// Detection writes nothing, so there is nothing to clean up. Only SIGKILL is sure to end a process with a stuck read.
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));

const reply: Reply = await detect(
  new Machine(process.argv[2] ?? '/', new SystemClock()),
  process.getuid?.() === 0,
).then(
  (detection) => ({ detection }),
  (error: unknown) => ({ error: `cannot look at the hardware: ${messageOf(error)}` }),
);
process.send?.(reply);
