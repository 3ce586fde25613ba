import type { Daemon } from '../daemon/daemon.js';
import type { Editor } from '../daemon/editor.js';
import { dated } from '../daemon/log-buffer.js';
import {
  type DemoChange,
  failureOf,
  handleRequest,
  type RequestResult,
  type RequestTarget,
  type ThreadRequest,
} from '../daemon/requests.js';
import type { DaemonEvent } from '../daemon/status.js';
import { finishesWithin, HOUSEKEEPING_MS } from '../daemon/timing.js';
import type { DemoControls } from '../simulation/demo.js';
import type { DemoView } from './http/schemas.js';
import type { FromDaemon, Port, Snapshot, ToDaemon } from './messages.js';

/** What a thread can see and control. */
export interface BridgeTarget {
  readonly daemon: Daemon;
  readonly demo?: DemoControls | undefined;
  /** Only the HTTP server has an editor. */
  readonly editor?: Editor | undefined;
}

/** The least time between two snapshots, however often the zones are read. */
const SNAPSHOT_INTERVAL_MS = 250;

function demoViewOf(demo: DemoControls): DemoView {
  const { load, sensorDead, fanStalled, celsius, watts, speedPercent, sides } = demo.state();
  return {
    load,
    loads: demo.loads,
    sensorDead,
    fanStalled,
    celsius,
    watts,
    speedPercent,
    noiseDba: sides?.trippoint.dba ?? null,
    firmwareNoiseDba: sides?.firmware.dba ?? null,
  };
}

function changeDemo(demo: DemoControls, { load, sensorDead, fanStalled }: DemoChange): void {
  if (load !== undefined) demo.setLoad(load);
  if (sensorDead !== undefined) demo.setSensorDead(sensorDead);
  if (fanStalled !== undefined) demo.setFanStalled(fanStalled);
}

export const snapshotOf = ({ daemon, demo, editor }: BridgeTarget): Snapshot => ({
  status: daemon.status(),
  sensorDevices: daemon.sensorDevices,
  demo: demo && demoViewOf(demo),
  edits: editor?.view,
});

/**
 * The daemon's end of the link to a thread. The thread answers reads from snapshots, so the daemon's work does not grow
 * with the number of clients. Returns a function that disconnects the thread.
 */
export function bridge(target: BridgeTarget, port: Port<ToDaemon, FromDaemon>): () => void {
  const { daemon, editor, demo } = target;
  const requestTarget: RequestTarget = {
    daemon,
    editor,
    changeDemo: (change) => demo && changeDemo(demo, change),
  };
  let timer: NodeJS.Timeout | undefined;
  let sentMs = -Infinity;
  let sentEdits = editor?.view;

  function sendSnapshot(): void {
    clearTimeout(timer);
    timer = undefined;
    sentMs = performance.now();
    const { edits, ...rest } = snapshotOf(target);
    port.postMessage({ is: 'snapshot', snapshot: edits === sentEdits ? rest : { ...rest, edits } });
    sentEdits = edits;
  }
  function scheduleSnapshot(): void {
    timer ??= setTimeout(sendSnapshot, Math.max(sentMs + SNAPSHOT_INTERVAL_MS - performance.now(), 0));
  }
  /** Shows that the daemon is alive while a cycle is stuck waiting for hardware. */
  function sendHeartbeat(): void {
    if (performance.now() - sentMs > 1.5 * HOUSEKEEPING_MS) scheduleSnapshot();
  }
  function sendEvent(event: DaemonEvent): void {
    port.postMessage({ is: 'entry', entry: dated(event) });
    scheduleSnapshot();
  }
  async function answer(id: number, request: ThreadRequest): Promise<void> {
    try {
      let result: RequestResult | undefined;
      const handled = handleRequest(requestTarget, request).then((value) => (result = value ?? undefined));
      // If a fan is slow to take the change, the answer does not wait for it. The change stays in force.
      await finishesWithin(daemon.journal.clock, HOUSEKEEPING_MS, handled);
      // The client's response shows the new status. A push has no response body, and a preview changes nothing.
      if (request.ask !== 'push' && request.ask !== 'preview') sendSnapshot();
      port.postMessage({ is: 'answer', id, preview: result?.preview });
    } catch (error) {
      port.postMessage({ is: 'answer', id, error: failureOf(error) });
    }
  }

  port.on('message', (message) => {
    if (message.is === 'log') daemon.journal.log(message.level, message.message);
    if (message.is === 'request') void answer(message.id, message.request);
  });
  daemon.on('event', sendEvent).on('cycle', scheduleSnapshot).on('beat', sendHeartbeat);
  return () => {
    daemon.off('event', sendEvent).off('cycle', scheduleSnapshot).off('beat', sendHeartbeat);
    clearTimeout(timer);
  };
}
