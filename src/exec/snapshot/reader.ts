// The process that takes a snapshot. Node cannot exit while a read hangs, so the reads run in a process that can be killed.
import { SystemClock } from '../../core/clock.js';
import { messageOf } from '../../core/errors.js';
import { Machine } from '../../drivers/machine.js';
import { capture } from './capture.js';

process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
const [root = '/', wakesDisks] = process.argv.slice(2);
process.send?.(await capture(new Machine(root, new SystemClock()), wakesDisks === 'true').catch(messageOf));
