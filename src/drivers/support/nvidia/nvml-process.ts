import koffi from 'koffi';
import { messageOf } from '../../../core/errors.js';
import { NVML, NvmlError } from './nvml-codes.js';
import { NvmlLibrary } from './nvml-library.js';

// The process in which NVML runs. Its argument is the library's path.

export type Method = keyof NvmlLibrary;

export interface Request {
  readonly method: Method;
  readonly args: readonly unknown[];
}

export type Reply =
  | { readonly value?: unknown }
  | {
      readonly status: number;
      readonly message: string;
      /** The library has started. */ readonly isUp: boolean;
    };

const PR_SET_PDEATHSIG = 1;
const SIGKILL = 9;

// Die with the parent. Otherwise a call that hangs could finish later, and set a fan after the hand-back.
koffi.load(null).func('int prctl(int, ...)')(PR_SET_PDEATHSIG, 'unsigned long', SIGKILL);

let library: NvmlLibrary | undefined;

function answer({ method, args }: Request): Reply {
  try {
    library ??= new NvmlLibrary(process.argv[2] ?? '');
    return { value: Reflect.apply(library[method].bind(library), undefined, args) as unknown };
  } catch (error) {
    const status = error instanceof NvmlError ? error.status : NVML.unknown;
    return { status, message: messageOf(error), isUp: library !== undefined };
  }
}

process.on('message', (request: Request) => process.connected && process.send?.(answer(request)));
