// Uses every export of the release and each of its members. It is compiled, and never run.
// What the library takes is written out in full; what it gives is read into the type that was promised.
import { governors, ManualClock, ThermalError, ThermalFramework } from 'trippoint';
import type * as lib from 'trippoint';
import { mount } from 'trippoint/fuse';
import type * as fuse from 'trippoint/fuse';

type Data = { level: number };
type Later<T> = T | PromiseLike<T>;
declare function any<T>(): T;
/** Fails for `any` too, which is what a lost type becomes. */
declare function is<T>(): <U extends T>(value: U, ...notAny: 0 extends 1 & U ? [never] : []) => void;
const [number, string, boolean] = [is<number>(), is<string>(), is<boolean>()];
const [maybeNumber, done] = [is<number | undefined>(), is<Promise<void>>()];
const [ownZone, ownDevice] = [is<lib.ThermalZone<Data>>(), is<lib.CoolingDevice<Data>>()];
const [anyZone, anyDevice] = [is<lib.ThermalZone>(), is<lib.CoolingDevice>()];

// A union may gain members, and must keep these.
any<'classic' | 'modern'>() satisfies lib.Abi;
any<'kernel' | 'user'>() satisfies lib.Mode;
any<'active' | `active${number}` | 'passive' | 'hot' | 'critical'>() satisfies lib.TripType;
any<'active' | 'passive' | 'hot' | 'critical'>() satisfies lib.Trip['kind'];
any<'up' | 'down'>() satisfies lib.TripEvent['direction'];
any<'rising' | 'falling' | 'steady'>() satisfies lib.ZoneUpdate['trend'];

// Clocks and errors
const timer: lib.Timer = { cancel() {} };
const ownClock: lib.Clock = { now: () => 0, schedule: (delayMs, task) => (number(delayMs), task(), timer) };
number(ownClock.now());
ownClock.schedule(1, () => any<unknown>()).cancel();
const clock = new ManualClock();
is<lib.Clock>()(clock), number(clock.now()), number(clock.pending);
is<lib.Timer>()(clock.schedule(1, () => any<unknown>())), done(clock.sleep(1)), done(clock.advance(1));
const error = new ThermalError(any<string>(), any<string>(), { cause: 1 });
is<Error>()(new ThermalError('EIO', '')), string(error.code);

// Governors
const regulator: lib.Regulator = {
  decide(update) {
    is<lib.ZoneUpdate>()(update), number(update.temp), string(update.trend), number(update.elapsedMs);
    is<readonly lib.Trip[]>()(update.crossed), is<readonly lib.Binding[]>()(update.bindings);
    return any<Later<void>>();
  },
  explain: (binding) => (is<lib.Binding>()(binding), any<string | undefined>()),
  forget() {},
  stop() {},
};
const governor: lib.Governor = { name: any<string>(), start: (zone) => (anyZone(zone), regulator) };
({ decide() {} }) satisfies lib.Regulator;
is<lib.Governor[]>()([governors.step_wise, governors.bang_bang, governors.fair_share, governors.user_space]);
is<lib.Governor[]>()([governors.power_allocator, governors.curve, governors.pid, governors.quiet]);
is<lib.Governor[]>()([governors.ladder, governors.mix, governors.adaptive]);
const started = governors.curve.start(any<lib.ThermalZone>());
string(governors.curve.name), is<Later<void>>()(started.decide(any<lib.ZoneUpdate>()));
is<string | undefined>()(started.explain?.(any<lib.Binding>())), started.forget?.(), started.stop?.();

const point: lib.CurvePoint = { temp: any<number>(), percent: any<number>() };
const curve: lib.CurveParams = { curve: [point] as const, hysteresis: 1, average: 1, upRate: 1, downRate: 1 };
const pid: lib.PidParams = { setPoint: any<number>(), p: 1, i: 1, d: 1 };
[{ curve: [] } satisfies lib.CurveParams, { setPoint: 1 } satisfies lib.PidParams];
[curve, pid, {}, { ownKey: any<unknown>() }] satisfies lib.GovernorParams[];
const params: lib.GovernorParams = { sustainablePower: 1, kPo: 1, kPu: 1, kI: 1, kD: 1, integralCutoff: 1, slope: 1, offset: 1 };
maybeNumber(params.sustainablePower), maybeNumber(params.kPo), maybeNumber(params.kPu), maybeNumber(params.kI);
maybeNumber(params.kD), maybeNumber(params.integralCutoff), maybeNumber(params.slope), maybeNumber(params.offset);

// The framework
const options: lib.FrameworkOptions = {
  abi: any<lib.Abi>(),
  clock: ownClock,
  callbackTimeoutMs: any<number>(),
  emulation: any<boolean>(),
  governors: [governor] as const,
};
const thermal = new ThermalFramework(options);
new ThermalFramework(), new ThermalFramework({});
is<ThermalFramework>()(thermal.on('fault', (fault) => is<lib.Fault>()(fault)).off('fault', () => 1));
const fault = any<lib.Fault>();
is<lib.ThermalZone | lib.CoolingDevice>()(fault.source), string(fault.during), fault.error;
is<lib.ThermalZone[]>()(thermal.zones), is<lib.CoolingDevice[]>()(thermal.coolingDevices), done(thermal.close());
export class OwnFramework extends ThermalFramework {
  protected override listenerFailed(): void {
    super.listenerFailed();
  }
}

// Cooling devices
const deviceOps: lib.CoolingDeviceOps<Data> = {
  getMaxState: (device) => (ownDevice(device), any<Later<number>>()),
  getCurState: (device) => (ownDevice(device), any<Later<number>>()),
  setCurState: (device, state) => (ownDevice(device), number(state), any<unknown>()),
  getRpm: (device) => (ownDevice(device), any<Later<number>>()),
  getRequestedPower: (device) => (ownDevice(device), any<Later<number>>()),
  stateToPower: (device, state) => (ownDevice(device), number(state), any<Later<number>>()),
  powerToState: (device, power) => (ownDevice(device), number(power), any<Later<number>>()),
};
const deviceSpec: lib.CoolingDeviceSpec<Data> = {
  type: any<string>(),
  devdata: { level: 0 },
  id: any<number>(),
  pwm: any<boolean | readonly number[]>(),
  ops: deviceOps,
};
const device = await thermal.registerCoolingDevice(deviceSpec);
is<Promise<lib.CoolingDevice<undefined>>>()(
  thermal.registerCoolingDevice({ type: '', ops: { getMaxState: () => 1, getCurState: () => 0, setCurState() {} } }),
);
string(device.type), number(device.devdata.level), number(device.id), number(device.maxState);
number(device.state), number(device.ceiling), boolean(device.hasPowerModel);
number(device.shareAt(1)), number(device.stateFor(1)), device.settle(), (device.devdata = { level: 1 });
is<Promise<number>>()(device.getState()), done(device.setState(1)), done(device.unregister());

// Zones
const tripSpec: lib.TripSpec = { type: any<lib.TripType>(), temp: 1, hysteresis: 1, writableTemp: true, writableHyst: true };
const zoneOps: lib.ZoneOps<Data> = {
  getTemp: (zone) => (ownZone(zone), any<Later<number>>()),
  getSensorTemp: (zone, sensor) => (ownZone(zone), string(sensor), any<number | undefined>()),
  bind: (zone, device) => (ownZone(zone), anyDevice(device), any<unknown>()),
  unbind: (zone, device) => (ownZone(zone), anyDevice(device), any<unknown>()),
  getMode: (zone) => (ownZone(zone), any<Later<lib.Mode>>()),
  setMode: (zone, mode) => (ownZone(zone), is<lib.Mode>()(mode), any<unknown>()),
  getTripType: (zone, trip) => (ownZone(zone), number(trip), any<Later<lib.TripType>>()),
  getTripTemp: (zone, trip) => (ownZone(zone), number(trip), any<Later<number>>()),
};
const zoneSpec: lib.ZoneSpec<Data> = {
  type: any<string>(),
  devdata: { level: 0 },
  id: any<number>(),
  label: any<string>(),
  hwmon: any<boolean>(),
  trips: any<boolean>() ? ([tripSpec, { type: 'hot', temp: 1 }] as const) : any<number>(),
  governor: any<string | lib.Governor>(),
  params,
  mode: any<lib.Mode>(),
  pollingMs: any<number>(),
  passiveMs: any<number>(),
  ops: zoneOps,
};
const zone = await thermal.registerZone(zoneSpec);
is<Promise<lib.ThermalZone<undefined>>>()(thermal.registerZone({ type: '', ops: { getTemp: () => 1 } }));
string(zone.type), number(zone.id), number(zone.pollingMs), number(zone.passiveMs), maybeNumber(zone.temp);
number(zone.devdata.level), is<lib.GovernorParams | undefined>()(zone.params), is<lib.Mode>()(zone.mode);
is<readonly lib.Trip[]>()(zone.trips), is<readonly lib.Binding[]>()(zone.bindings), is<lib.Governor>()(zone.governor);
(zone.devdata = { level: 1 }), (zone.params = any<lib.GovernorParams | undefined>());
const bindOptions: lib.BindOptions = { lower: 1, upper: 1, weight: 1, stage: 1 };
done(zone.bind(0, device)), done(zone.bind(0, device, {})), done(zone.bind(0, device, bindOptions));
done(zone.unbind(0, device)), done(zone.update()), done(zone.unregister());
done(zone.setMode(any<lib.Mode | 'enabled' | 'disabled'>())), zone.setGovernor(any<string | lib.Governor>());
done(zone.setTrip(0, {})), done(zone.setTrip(0, { temp: 1, hysteresis: 1 }));
ownZone(zone.on('trip', (event) => is<lib.TripEvent>()(event)).off('trip', () => 1));
zone.on('uevent', ({ trip, temp }) => (number(trip), number(temp)));
const event = any<lib.TripEvent>();
number(event.trip), is<lib.TripType>()(event.type), string(event.direction), number(event.temp);

const trip = any<lib.Trip>();
number(trip.index), is<lib.TripType>()(trip.type), string(trip.kind), number(trip.temp);
number(trip.hysteresis), boolean(trip.reached), boolean(trip.governed);

const binding = any<lib.Binding>();
number(binding.id), anyZone(binding.zone), is<lib.Trip | undefined>()(binding.trip), anyDevice(binding.device);
number(binding.lower), number(binding.upper), number(binding.stage), number(binding.weight);
maybeNumber(binding.target), boolean(binding.fresh), (binding.weight = 1);
binding.aim(any<number | undefined>()), binding.request(any<number | undefined>());

// The tree, and mounting one
const sysfs: lib.Sysfs = thermal.sysfs;
is<Promise<string>>()(sysfs.read('')), done(sysfs.write('', '')), is<Promise<string>>()(sysfs.readlink(''));
is<Promise<string[]>>()(sysfs.list()), sysfs.list(''), is<fuse.TreeDirectory>()(sysfs.root), sysfs.watch(() => {})();

const file: fuse.TreeFile = {
  kind: 'file',
  read: () => any<Later<string>>(),
  write: (text) => (string(text), any<Later<void>>()),
};
const link: fuse.TreeLink = { kind: 'link', target: any<string>() };
const root: fuse.TreeDirectory = {
  kind: 'directory',
  list: () => any<string[]>(),
  get: (name) => (string(name), any<fuse.TreeNode | undefined>()),
};
[file, { kind: 'file' }, link, root] satisfies fuse.TreeNode[];
is<string[]>()(root.list()), is<fuse.TreeNode | undefined>()(root.get('')), string(link.target);
is<Later<string> | undefined>()(file.read?.()), is<Later<void> | undefined>()(file.write?.(''));
const tree: fuse.Tree = { root, watch: (listener) => (listener(), () => {}) };
const mountOptions: fuse.MountOptions = { keepAlive: any<boolean>() };
is<Promise<fuse.Mount>>()(mount(sysfs, '')), mount(tree, '', {}), is<boolean | undefined>()(mountOptions.keepAlive);
const mounted = await mount(tree, '', mountOptions);
string(mounted.directory), done(mounted.closed), done(mounted.unmount());
