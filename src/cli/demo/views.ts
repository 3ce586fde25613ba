import { DEFAULT_PROFILE } from '../../config/config.js';
import type { Demo, DemoSide, DemoState } from '../../simulation/demo.js';
import { scoreOf } from './desktop.js';
import { clockTime, type Line } from './drawing.js';
import { drawDemo } from './frame.js';
import { complain, print, printable } from '../output.js';
import { FullScreen, terminalSize } from '../screen.js';

export interface View {
  log(line: string, isAlarm: boolean): void;
  /** Starts to show the machine, with things to try. Resolves when the user quits or the output is closed. */
  show(hints: readonly string[]): Promise<void>;
  close(): void;
}

const FRAME_MS = 250;
const FRAMES_PER_SAMPLE = 2;
const HISTORY_LENGTH = 200;

function sideText(name: string, { dba, cpuCelsius, gpuCelsius, fans }: DemoSide): string {
  const temps = `cpu ${cpuCelsius.toFixed(1)} °C, gpu ${gpuCelsius.toFixed(0)} °C`;
  return `${name} ${dba.toFixed(1)} dBA, ${temps}, ${String(fans[0]?.rpm).padStart(4)} RPM`;
}

/** One line for each cycle, for a pipe or a file. */
export function plainView({ daemon, controls }: Demo): View {
  const line = (): void => {
    const { zones, coolers, uptimeSeconds } = daemon.status();
    const { watts, rpm, sides } = controls.state();
    const power = `${watts.toFixed(0).padStart(sides ? 3 : 2)} W`;
    if (sides)
      return print(
        `${clockTime(uptimeSeconds)}  ${power}  ${sideText('firmware', sides.firmware)}  |  ${sideText('trippoint', sides.trippoint)}`,
      );
    const cells = [
      clockTime(uptimeSeconds),
      ...zones.map(({ name, celsius }) => `${name} ${celsius?.toFixed(1) ?? '-'} °C`),
      power,
      ...coolers.map(({ name, state, maxState }) => `${name} ${state}/${maxState}`),
      `${rpm} RPM`,
    ];
    print(cells.join('  '));
  };
  let shown = false;
  let closed = false;
  daemon.on('cycle', () => shown && line());
  return {
    log: (text) => void (closed || print(text)),
    show(hints) {
      const gone = new Promise<void>((resolve) => process.stdout.once('error', () => resolve()));
      for (const hint of hints) print(hint);
      shown = true;
      line();
      return gone;
    },
    close() {
      const { sides } = controls.state();
      if (shown && sides && !process.stdout.errored) print(`So far: ${scoreOf(sides)}`);
      shown = false;
      closed = true;
    },
  };
}

function press(key: string, { daemon, controls }: Demo): void {
  const { load, sensorDead, fanStalled } = controls.state();
  const { loads } = controls;
  if (key === 'l') controls.setLoad(loads[(loads.indexOf(load) + 1) % loads.length] ?? load);
  if (key === 's') controls.setSensorDead(!sensorDead);
  if (key === 'f') controls.setFanStalled(!fanStalled);
  if (key === 'n') void daemon.setProfile(daemon.status().profile === 'night' ? DEFAULT_PROFILE : 'night');
}

/** A full-screen view that takes key presses. */
export function liveView(demo: Demo): View {
  const { stdin, stdout } = process;
  const keys = stdin.isTTY;
  const history: DemoState[] = [];
  const log: Line[] = [];
  let screen: FullScreen | undefined;
  let timer: NodeJS.Timeout | undefined;

  function close(): void {
    if (!screen) return;
    clearInterval(timer);
    screen.close();
    screen = undefined;
    if (keys) stdin.setRawMode(false).pause();
  }

  function draw(hints: readonly string[], sample: boolean): void {
    const status = demo.daemon.status();
    const state = demo.controls.state();
    if (sample && history.push(state) > HISTORY_LENGTH) history.shift();
    const scene = { status, state, history, log, hints, keys };
    screen?.draw(drawDemo(scene, terminalSize()));
  }

  return {
    close,
    log(line, isAlarm) {
      if (log.push([[printable(line), isAlarm ? 'red' : 'plain']]) > HISTORY_LENGTH) log.shift();
    },
    show: (hints) =>
      new Promise((resolve) => {
        let frame = 0;
        const shown = hints.map(printable);
        timer = setInterval(() => draw(shown, ++frame % FRAMES_PER_SAMPLE === 0), FRAME_MS);
        stdout.once('error', () => resolve());
        screen = new FullScreen();
        draw(shown, true);
        if (!keys) return;
        stdin.on('error', (error) => (complain(error.message), resolve()));
        // In raw mode Ctrl-C and Ctrl-D arrive as keys.
        stdin.setRawMode(true).on('data', (typed) => {
          for (const key of typed.toString().toLowerCase())
            if ('q\x03\x04'.includes(key)) resolve();
            else press(key, demo);
        });
      }),
  };
}
