/** The signals that ask a process to end, and by default end it with no `exit` event. */
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

const tasks = new Set<() => void>();

function runTasks(): void {
  for (const task of [...tasks]) task();
}

/** Keeps the signal's default effect: it ends the process only if there is no other listener. */
function onSignal(signal: NodeJS.Signals): void {
  // Remove this listener first, because other libraries also act only when theirs is the last one.
  process.off(signal, onSignal);
  if (process.listenerCount(signal) > 0) {
    // A listener that removes itself may be about to raise the signal again, so listen again at that moment.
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
