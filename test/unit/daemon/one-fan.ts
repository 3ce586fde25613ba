export const DEAD = new Error('dead');
export const CURVE = 'curve: { 40: 20%, 80: 100% }, coolers: [fan]';
export const CRITICAL = 'trips: [{ type: critical, temp: 100, hysteresis: 5 }]';
export const CUR_STATE = 'class/thermal/cooling_device0/cur_state';
/** The fan as found, as the curve has it at 50 °C and at 70 °C, at full, and as `dumb` leaves it. */
export const FOUND = '77 automatic';
export const AT_50 = '102 manual';
export const AT_70 = '204 manual';
export const FULL = '255 manual';
export const STANDING = '0 manual';

/** A config in which zone z has these keys, and the others are added where their names say. */
export const machine = (zone = CURVE, { fan = '', sensor = '', coolers = '', zones = '', top = '' } = {}) => `
sensors: { a: { PROBE, ${sensor} }, b: { PROBE } }
coolers: { fan: { FAN, ${fan} }, ${coolers} }
zones: { ${zones} z: { ${zone.includes('sensor:') ? '' : 'sensor: a,'} ${zone} } }
critical: { command: [poweroff] }
${top}`;

/** The curve drives a second fan too. */
export const twoFans = ({ fan = '', other = '', zone = '' } = {}) =>
  machine(`${CURVE.replace('[fan]', '[fan, other]')}, ${zone}`, {
    fan,
    coolers: `other: { FAN, output: 2, ${other} }`,
  });

export const ON_EXIT = machine(CURVE, { fan: 'on_exit: full' });

/** Another fan has taken the place of the first. */
export const WITHOUT = machine(CURVE.replace('[fan]', '[other]')).replace('fan: { FAN', 'other: { FAN');

/** The cooler is a CPU limit. */
export const asLimit = (yaml: string) => yaml.replace('fan: { FAN', 'fan: { LIMIT');

/** For `started`: the board has no automatic mode, and the fan stands. */
export const dumb = ({ fans }) => Object.assign(fans.fan, { automatic: false, duty: 0 });

/** For `started`: the two fans have one switch. */
export const sharing = ({ fans }) => fans.fan.shareSwitchWith(fans.other);

/** For `started`: the fan, or its sensor, is not there. */
export const absent = ({ fans }) => (fans.fan.present = false);
export const unread = ({ probes }) => (probes.a.value = DEAD);

export const setting = (fan) => String(fan);

export const reasonOf = (daemon) => daemon.status().coolers[0].reason;

/** Every duty that is written from now on. */
export function trace(fan) {
  const duties = [] as number[];
  const set = fan.set.bind(fan);
  fan.set = (duty) => (set(duty), void duties.push(duty));
  return duties;
}

export const alarmsOf = (daemon) => daemon.status().alarms.map(({ message }) => message);
export const controlOf = (daemon) => daemon.status().coolers[0].control;

/** The times, in seconds, of every such call from now on. */
export function timesOf({ fans, clock }, call: string) {
  const times = [] as number[];
  const made = fans.fan[call].bind(fans.fan);
  fans.fan[call] = (...args) => (times.push(clock.now() / 1000), made(...args));
  return times;
}
