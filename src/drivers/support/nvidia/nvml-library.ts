import koffi from 'koffi';
import { messageOf } from '../../../core/errors.js';
import { hasStatus, NVML, NvmlError, reasonFor } from './nvml-codes.js';

/** The parameters of each function, as in nvml.h. A device is a pointer, and each function returns a status. */
const PARAMETERS = {
  nvmlInit_v2: '',
  nvmlDeviceGetHandleByPciBusId_v2: 'const char *, _Out_ void **',
  nvmlDeviceGetName: 'void *, void *, unsigned int',
  nvmlDeviceGetUUID: 'void *, void *, unsigned int',
  nvmlDeviceGetTemperature: 'void *, int, unsigned int *',
  nvmlDeviceGetTemperatureV: 'void *, void *',
  nvmlDeviceGetTemperatureThreshold: 'void *, int, unsigned int *',
  nvmlDeviceGetFieldValues: 'void *, int, void *',
  nvmlDeviceGetUtilizationRates: 'void *, void *',
  nvmlDeviceGetPowerUsage: 'void *, unsigned int *',
  nvmlDeviceGetNumFans: 'void *, unsigned int *',
  nvmlDeviceGetMinMaxFanSpeed: 'void *, unsigned int *, unsigned int *',
  nvmlDeviceGetFanControlPolicy_v2: 'void *, unsigned int, unsigned int *',
  nvmlDeviceGetFanSpeed_v2: 'void *, unsigned int, unsigned int *',
  nvmlDeviceGetTargetFanSpeed: 'void *, unsigned int, unsigned int *',
  nvmlDeviceGetFanSpeedRPM: 'void *, void *',
  nvmlDeviceSetFanSpeed_v2: 'void *, unsigned int, unsigned int',
  nvmlDeviceSetDefaultFanSpeed_v2: 'void *, unsigned int',
  nvmlDeviceSetFanControlPolicy: 'void *, unsigned int, unsigned int',
} as const;
type FunctionName = keyof typeof PARAMETERS;
type NativeFunction = (...args: unknown[]) => number;

/** All of these must exist before a fan is taken, or its hand-back could not be verified. */
const FOR_FANS: readonly FunctionName[] = [
  'nvmlDeviceSetFanSpeed_v2',
  'nvmlDeviceSetDefaultFanSpeed_v2',
  'nvmlDeviceGetFanControlPolicy_v2',
];

/** The version word of a v1 struct with three words: the version, the index that is asked for, and the result. */
const THREE_WORDS_V1 = 0x0100000c;
const TEXT_BYTES = 96;
const CORE_SENSOR = 0;
const AUTOMATIC_POLICY = 0;
/** NVML_FI_DEV_MEMORY_TEMP and NVML_TEMPERATURE_THRESHOLD_MEM_MAX. */
const MEMORY_TEMP_FIELD = 82;
const MEMORY_MAX_THRESHOLD = 2;
/** The words of an nvmlFieldValue_t: how many it has, and which hold the field's own status and its value. */
const FIELD = { words: 10, status: 7, value: 8 };

export interface CardState {
  readonly celsius: number;
  readonly name?: string | undefined;
  readonly uuid?: string | undefined;
  readonly memoryCelsius?: number | undefined;
  readonly memoryLimitCelsius?: number | undefined;
  readonly busyPercent?: number | undefined;
  readonly watts?: number | undefined;
}

/** Every speed is the one that the driver intends. A blocked fan may read the same. */
export interface FanState {
  readonly manual: boolean;
  readonly percent?: number | undefined;
  readonly targetPercent?: number | undefined;
  readonly rpm?: number | undefined;
}

export interface CardFans {
  readonly fans: readonly FanState[];
  /** The least and the most percent of manual mode. */
  readonly range?: readonly [number, number] | undefined;
  readonly celsius?: number | undefined;
}

/** Returns undefined if the card or the library does not support the query. */
function ifKnown<T>(ask: () => T): T | undefined {
  try {
    return ask();
  } catch (error) {
    if (hasStatus(error, NVML.gpuIsLost)) throw error;
    return undefined;
  }
}

/** NVIDIA's management library. Every call blocks, so only nvml-process.ts makes one. */
export class NvmlLibrary {
  readonly #library: ReturnType<typeof koffi.load>;
  readonly #functions = new Map<FunctionName, NativeFunction | undefined>();
  readonly #labels = new Map<string, Pick<CardState, 'name' | 'uuid' | 'memoryLimitCelsius'>>();

  constructor(path: string) {
    try {
      this.#library = koffi.load(path);
    } catch (error) {
      const cure =
        "install the package of NVIDIA's driver that has it, such as libnvidia-ml1 or nvidia-utils";
      throw new NvmlError(NVML.libraryNotFound, `${path} does not load (${messageOf(error)}): ${cure}`);
    }
    this.#call('nvmlInit_v2');
  }

  readCard(busId: string): CardState {
    const device = this.#device(busId);
    const labels = this.#labels.get(busId) ?? {
      name: ifKnown(() => this.#text('nvmlDeviceGetName', device)),
      uuid: ifKnown(() => this.#text('nvmlDeviceGetUUID', device)),
      memoryLimitCelsius: ifKnown(() =>
        this.#number('nvmlDeviceGetTemperatureThreshold', device, MEMORY_MAX_THRESHOLD),
      ),
    };
    this.#labels.set(busId, labels);
    return {
      ...labels,
      celsius: this.#celsius(device),
      memoryCelsius: ifKnown(() => this.#memoryCelsius(device)),
      busyPercent: ifKnown(() => this.#number('nvmlDeviceGetUtilizationRates', device)),
      watts: ifKnown(() => this.#number('nvmlDeviceGetPowerUsage', device) / 1000),
    };
  }

  readFans(busId: string): CardFans {
    const device = this.#device(busId);
    const length = this.#number('nvmlDeviceGetNumFans', device);
    for (const name of length > 0 ? FOR_FANS : []) this.#function(name);
    const fans = Array.from({ length }, (_, fan) => ({
      manual: this.#isManual(device, fan),
      percent: ifKnown(() => this.#number('nvmlDeviceGetFanSpeed_v2', device, fan)),
      targetPercent: ifKnown(() => this.#number('nvmlDeviceGetTargetFanSpeed', device, fan)),
      rpm: ifKnown(() => this.#versioned('nvmlDeviceGetFanSpeedRPM', device, fan)),
    }));
    return {
      fans,
      range: ifKnown(() => this.#range(device)),
      celsius: ifKnown(() => this.#celsius(device)),
    };
  }

  /** Also switches the fan to manual mode. */
  setFan(busId: string, fan: number, percent: number): void {
    this.#call('nvmlDeviceSetFanSpeed_v2', this.#device(busId), fan, percent);
  }

  /** Gives a fan to the driver, and says whether the driver now has it. */
  releaseFan(busId: string, fan: number): boolean {
    const device = this.#device(busId);
    this.#call('nvmlDeviceSetDefaultFanSpeed_v2', device, fan);
    if (!this.#isManual(device, fan)) return true;
    ifKnown(() => this.#call('nvmlDeviceSetFanControlPolicy', device, fan, AUTOMATIC_POLICY));
    return !this.#isManual(device, fan);
  }

  #device(busId: string): unknown {
    const handle = [null];
    this.#call('nvmlDeviceGetHandleByPciBusId_v2', busId, handle);
    return handle[0];
  }

  #isManual(device: unknown, fan: number): boolean {
    return this.#number('nvmlDeviceGetFanControlPolicy_v2', device, fan) !== AUTOMATIC_POLICY;
  }

  /** Old libraries have only the second function, and NVIDIA has deprecated it in new ones. */
  #celsius(device: unknown): number {
    return (
      ifKnown(() => this.#versioned('nvmlDeviceGetTemperatureV', device, CORE_SENSOR)) ??
      this.#number('nvmlDeviceGetTemperature', device, CORE_SENSOR)
    );
  }

  /** A card that does not measure its memory fails the field, or gives 0. */
  #memoryCelsius(device: unknown): number | undefined {
    const words = new Uint32Array(FIELD.words);
    words[0] = MEMORY_TEMP_FIELD;
    this.#call('nvmlDeviceGetFieldValues', device, 1, words);
    return (words[FIELD.status] === 0 && words[FIELD.value]) || undefined;
  }

  #range(device: unknown): [number, number] {
    const least = new Uint32Array(1);
    const most = new Uint32Array(1);
    this.#call('nvmlDeviceGetMinMaxFanSpeed', device, least, most);
    return [least[0] ?? 0, most[0] ?? 0];
  }

  /** Calls a function whose result has one or two words, and returns the first. */
  #number(name: FunctionName, ...args: unknown[]): number {
    const words = new Uint32Array(2);
    this.#call(name, ...args, words);
    return words[0] ?? 0;
  }

  #versioned(name: FunctionName, device: unknown, which: number): number {
    const words = Int32Array.of(THREE_WORDS_V1, which, 0);
    this.#call(name, device, words);
    return words[2] ?? 0;
  }

  #text(name: FunctionName, device: unknown): string {
    const bytes = Buffer.alloc(TEXT_BYTES + 1);
    this.#call(name, device, bytes, TEXT_BYTES);
    return bytes.toString('utf8', 0, bytes.indexOf(0));
  }

  #call(name: FunctionName, ...args: unknown[]): void {
    const status = this.#function(name)(...args);
    if (status !== 0) throw this.#failure(name, status);
  }

  /** Each is looked up by itself, since an old library lacks some. */
  #function(name: FunctionName): NativeFunction {
    if (!this.#functions.has(name))
      this.#functions.set(
        name,
        ifKnown(() => this.#library.func(`int ${name}(${PARAMETERS[name]})`) as NativeFunction),
      );
    const native = this.#functions.get(name);
    if (!native) throw this.#failure(name, NVML.functionNotFound);
    return native;
  }

  #failure(name: FunctionName, status: number): NvmlError {
    const ownWords = (): string => this.#library.func('const char *nvmlErrorString(int)')(status) as string;
    const reason = reasonFor(status) ?? `${ifKnown(ownWords) ?? 'error'} (${status})`;
    return new NvmlError(status, `NVML's ${name} fails: ${reason}`);
  }
}
