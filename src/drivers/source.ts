import type { Measurand } from './part-kinds.js';
import type { TempInput } from './sensors/hwmon.js';
import type { DiskKind } from './support/sysfs/block-devices.js';

/** What a sensor has turned out to read, which says where its part's limits are to be found. */
export type Source =
  | { readonly by: 'chip'; readonly input: TempInput }
  /** `input` is the path of its chip's temperature, if it has a chip. */
  | { readonly by: 'disk'; readonly kind: DiskKind; readonly input: string | undefined }
  /** One of the kernel's thermal zones. */
  | { readonly by: 'zone'; readonly folder: string; readonly measures: Measurand | undefined }
  /** It tells no limits, and is known only by its name. */
  | { readonly by: 'name'; readonly measures: Measurand };
