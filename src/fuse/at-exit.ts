/** The signals that ask a process to end, and by default end it with no `exit` event. */
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

const tasks = new Set<() => void>();

function runTasks(): void {
  for (const task of [...tasks]) task();
}

/** Leaves the meaning of a signal as it was: it ends the process only if nobody else listens for it. */
function onSignal(signal: NodeJS.Signals): void {
  // Step aside first, since other libraries also act only when they are the last listener.
  process.off(signal, onSignal);
  if (process.listenerCount(signal) > 0) {
    // One that removes itself may be about to raise the signal again, so come back at that moment.
    process.once('removeListener', listen);
    process.nextTick(() => {
      process.off('removeListener', listen);
      listen();
    });
    return;
  }
  runTasks();
  process.kill(process.pid, signal);
}

function listen(): void {
  if (tasks.size === 0) return;
  if (!process.listeners('exit').includes(runTasks)) process.on('exit', runTasks);
  for (const signal of SIGNALS)
    if (!process.listeners(signal).includes(onSignal)) process.prependListener(signal, onSignal);
}

/** Runs `task`, which must be synchronous, when the process ends. Returns a way to cancel that. */
export function atExit(task: () => void): () => void {
  tasks.add(task);
  listen();
  return () => {
    tasks.delete(task);
    if (tasks.size > 0) return;
    process.off('exit', runTasks);
    for (const signal of SIGNALS) process.off(signal, onSignal);
  };
}
