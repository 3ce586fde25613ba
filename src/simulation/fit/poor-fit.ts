import type { MachineSpec } from '../model/spec.js';

/** With a larger RMS error than this, the simulated temperatures of a config would mislead. */
export const POOR_FIT_KELVIN = 3;
/** The largest `fit_error` that a machine file takes. */
export const MOST_FIT_ERROR_KELVIN = 1000;

/** A warning for each part that `fit` could not fit well. */
export const poorFitWarnings = ({ name: machine, parts }: MachineSpec): string[] =>
  parts.flatMap(({ name, fitErrorKelvin = 0 }) =>
    fitErrorKelvin > POOR_FIT_KELVIN
      ? `The ${name} of ${machine} is a poor fit to its log, out by ${fitErrorKelvin.toFixed(1)} °C RMS, so its temperatures here may be as far out or further. Fit a longer log that has its fan's speed.`
      : [],
  );
