import type { Computer } from './computer.js';

const STEP_SECONDS = 0.25;
const TURN_SECONDS = 50;
const ROOM_CELSIUS = 25;
const IDLE_WATTS = 20;
const BUSY_WATTS = 120;
const SINK_JOULES_PER_KELVIN = 120;
const DIE_KELVIN_PER_WATT = 0.15;

/** Has the processor work and idle by turns until the test ends. Its counters, its heat and two fans' speeds follow. */
export function runWorkload(computer: Computer, { heats = true } = {}) {
  const { board, cpu } = computer;
  let seconds = 0;
  let busySeconds = 0;
  let joules = 0;
  let sinkCelsius = 40;
  function step() {
    const isBusy = Math.floor(seconds / TURN_SECONDS) % 2 === 0;
    const watts = isBusy ? BUSY_WATTS : IDLE_WATTS;
    seconds += STEP_SECONDS;
    busySeconds += isBusy ? STEP_SECONDS : 0;
    joules += watts * STEP_SECONDS;
    computer.set('proc', {
      stat: `cpu  ${100 * busySeconds} 0 0 ${100 * (seconds - busySeconds)} 0 0 0 0 0 0`,
    });
    computer.set('sys/class/powercap/intel-rapl:0', { energy_uj: joules * 1e6 });
    if (!heats) return;
    const duties = [1, 2].map((number) => Number(board.get(`pwm${number}`)));
    duties.forEach((duty, at) => board.set(`fan${at + 1}_input`, 200 + 6 * duty));
    const wattsPerKelvin = 1 + (2.5 * duties[0] + 0.5 * duties[1]) / 255;
    sinkCelsius +=
      ((watts - wattsPerKelvin * (sinkCelsius - ROOM_CELSIUS)) * STEP_SECONDS) / SINK_JOULES_PER_KELVIN;
    cpu.set('temp1_input', Math.round(1000 * (sinkCelsius + DIE_KELVIN_PER_WATT * watts)));
  }
  step();
  const timer = setInterval(step, 1000 * STEP_SECONDS);
  computer.context.onTestFinished(() => clearInterval(timer));
}
