/** A command that notes each time that it is run, with its one argument and what it was told. */
export function witness(machine) {
  const notes = machine.write('notes', '');
  const script = `echo "$1 $TRIPPOINT_EVENT $TRIPPOINT_ALARM $TRIPPOINT_SUBJECT" >> ${notes}`;
  const path = machine.write('witness', `#!/bin/sh\n${script}\n`, 0o755);
  return { command: `[${path}, '$(id);*']`, notes: () => machine.read('notes').split('\n').slice(0, -1) };
}
