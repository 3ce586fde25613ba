import type { Edit } from '../config/edits/edit.js';
import { errnoOf, invalid, messageOf } from '../core/errors.js';
import type { Daemon } from '../daemon/daemon.js';
import type { Editor } from '../daemon/editor.js';
import type { DaemonEvent } from '../daemon/status.js';
import { finishesWithin, HOUSEKEEPING_MS } from '../daemon/timing.js';
import { feederOf } from '../drivers/table.js';
import type { DemoControls } from '../simulation/demo.js';
import { dated } from '../daemon/log-buffer.js';
import type {
  DaemonRequest,
  DemoChange,
  DemoView,
  FromDaemon,
  Port,
  Preview,
  Snapshot,
  ToDaemon,
} from './messages.js';

/** What is shown and steered. */
export interface BridgeTarget {
  readonly daemon: Daemon;
  readonly demo?: DemoControls | undefined;
  /** Only the HTTP server is given it. */
  readonly editor?: Editor | undefined;
}

/** However fast the zones are read, a snapshot is taken no more often than this. */
const SNAPSHOT_MS = 250;

function viewOf(demo: DemoControls): DemoView {
  const { load, sensorDead, fanStalled, celsius, watts, speedPercent, sides } = demo.state();
  const noise = { noiseDba: sides?.trippoint.dba ?? null, firmwareNoiseDba: sides?.firmware.dba ?? null };
  return { load, loads: demo.loads, sensorDead, fanStalled, celsius, watts, speedPercent, ...noise };
}

function changeDemo(demo: DemoControls, { load, sensorDead, fanStalled }: DemoChange): void {
  if (load !== undefined) demo.setLoad(load);
  if (sensorDead !== undefined) demo.setSensorDead(sensorDead);
  if (fanStalled !== undefined) demo.setFanStalled(fanStalled);
}

export const snapshotOf = ({ daemon, demo, editor }: BridgeTarget): Snapshot => ({
  status: daemon.status(),
  sensorDevices: daemon.sensorDevices,
  demo: demo && viewOf(demo),
  edits: editor?.view,
});

function refuseIfSubscribed({ config }: Daemon, name: string): void {
  if (config.sensors.some((sensor) => sensor.name === name && feederOf(sensor) === 'broker'))
    throw invalid(`sensor "${name}" is fed by its topic: publish the reading there`);
}

function previewOf({ daemon, editor }: BridgeTarget, edits: readonly Edit[]): Preview | undefined {
  return editor && { before: daemon.config, after: editor.preview(edits) };
}

async function handleRequest({ daemon, demo, editor }: BridgeTarget, request: DaemonRequest): Promise<void> {
  switch (request.do) {
    case 'profile':
      return daemon.setProfile(request.name);
    case 'mode':
      return daemon.setMode(request.zone, request.mode);
    case 'override':
      return daemon.override(request.cooler, request.setting);
    case 'push':
      if (request.from === 'api') refuseIfSubscribed(daemon, request.sensor);
      return daemon.push(request.sensor, request.temp);
    case 'save':
      return editor?.save(daemon, request.edits, request.revision);
    case 'undo':
      return editor?.undo(daemon, request.revision);
    case 'demo':
      return demo && changeDemo(demo, request.change);
  }
}

/** The daemon's end of a link. Reads never reach it, so its work does not grow with the clients. Gives a way to stop. */
export function bridge(subject: BridgeTarget, port: Port<ToDaemon, FromDaemon>): () => void {
  const { daemon } = subject;
  let timer: NodeJS.Timeout | undefined;
  let sentMs = -Infinity;
  let sentEdits = subject.editor?.view;

  function send(): void {
    clearTimeout(timer);
    timer = undefined;
    sentMs = performance.now();
    const { edits, ...rest } = snapshotOf(subject);
    port.postMessage({ is: 'snapshot', snapshot: edits === sentEdits ? rest : { ...rest, edits } });
    sentEdits = edits;
  }
  function sendSoon(): void {
    timer ??= setTimeout(send, Math.max(sentMs + SNAPSHOT_MS - performance.now(), 0));
  }
  /** A cycle that waits for hardware does not end, and the daemon lives all the same. */
  function sendHeartbeat(): void {
    if (performance.now() - sentMs > 1.5 * HOUSEKEEPING_MS) sendSoon();
  }
  function sendEvent(event: DaemonEvent): void {
    port.postMessage({ is: 'entry', entry: dated(event) });
    sendSoon();
  }
  async function answer(id: number, request: DaemonRequest): Promise<void> {
    try {
      if (request.do === 'preview')
        return port.postMessage({ is: 'answer', id, preview: previewOf(subject, request.edits) });
      // The request stands even if some fan is slow to take it.
      await finishesWithin(daemon.journal.clock, HOUSEKEEPING_MS, handleRequest(subject, request));
      if (request.do !== 'push') send();
      port.postMessage({ is: 'answer', id });
    } catch (error) {
      port.postMessage({ is: 'answer', id, error: { code: errnoOf(error), message: messageOf(error) } });
    }
  }

  port.on('message', (message) => {
    if (message.is === 'log') daemon.journal.log(message.level, message.message);
    if (message.is === 'request') void answer(message.id, message.request);
  });
  daemon.on('event', sendEvent).on('cycle', sendSoon).on('beat', sendHeartbeat);
  return () => {
    daemon.off('event', sendEvent).off('cycle', sendSoon).off('beat', sendHeartbeat);
    clearTimeout(timer);
  };
}
