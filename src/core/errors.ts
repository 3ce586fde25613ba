/** An error with a POSIX errno name, which a mount passes on to the calling program. */
export class ThermalError extends Error {
  override name = 'ThermalError';

  constructor(
    readonly code: string,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/** The errno name that an error carries, or EIO if it has none. */
export function errnoOf(error: unknown): string {
  const code = typeof error === 'object' && error !== null && 'code' in error ? error.code : undefined;
  return typeof code === 'string' && /^E[A-Z0-9]+$/.test(code) ? code : 'EIO';
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function invalid(message: string): ThermalError {
  return new ThermalError('EINVAL', message);
}

export function requireInteger(what: string, value: unknown, min: number, max = 2 ** 31 - 1): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= min && value <= max) return value;
  throw invalid(`${what} must be an integer from ${min} to ${max}, not ${String(value)}`);
}
