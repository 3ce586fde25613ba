export const fixed = (value: number): string => value.toFixed(1);

export const signed = (value: number): string => `${value < 0 ? '' : '+'}${fixed(value)}`;

export const mean = (values: readonly number[]): number =>
  values.reduce((sum, value) => sum + value, 0) / values.length;
