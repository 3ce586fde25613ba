import type { Measurand } from './part-kinds.js';
import type { TempInput } from './sensors/hwmon.js';
import type { DiskKind } from './support/sysfs/block-devices.js';

/** The device that a sensor was found to read. This says where to look for the part's limits. */
export type Source =
  | { readonly by: 'chip'; readonly input: TempInput }
  /** `input` is the path of its chip's temperature, if it has a chip. */
  | { readonly by: 'disk'; readonly kind: DiskKind; readonly input: string | undefined }
  /** One of the kernel's thermal zones. */
  | { readonly by: 'zone'; readonly folder: string; readonly measures: Measurand | undefined }
  /** The device reports no limits, and is known only by its name. */
  | { readonly by: 'name'; readonly measures: Measurand };
