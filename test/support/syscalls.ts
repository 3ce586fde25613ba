import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

/** Another process that makes single system calls on request, until the test ends. See syscalls.py. */
export function startSyscalls() {
  const script = fileURLToPath(new URL('syscalls.py', import.meta.url));
  const child = spawn('python3', ['-I', '-S', script], { stdio: ['pipe', 'pipe', 'inherit'] });
  onTestFinished(() => void child.kill('SIGKILL'));
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  return async (op: string, args: object) => {
    child.stdin.write(`${JSON.stringify({ op, ...args })}\n`);
    const line = await lines.next();
    if (line.done) throw new Error(`the system-call process ended at ${op}`);
    return JSON.parse(line.value);
  };
}
