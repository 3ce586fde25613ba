export const degrees = (celsius: number | null): string =>
  celsius === null ? '–' : `${celsius.toFixed(1)} °C`;

export const percent = (value: number | null): string => (value === null ? '–' : `${Math.round(value)} %`);

/** A duration in its two largest units, such as "2 min 5 s". */
export function duration(seconds: number): string {
  const whole = Math.round(seconds);
  const parts = [
    [Math.floor(whole / 86_400), 'd'],
    [Math.floor(whole / 3600) % 24, 'h'],
    [Math.floor(whole / 60) % 60, 'min'],
    [whole % 60, 's'],
  ] as const;
  const first = parts.findIndex(([amount]) => amount > 0);
  if (first < 0) return '0 s';
  return parts
    .slice(first, first + 2)
    .flatMap(([amount, unit]) => (amount > 0 ? `${amount} ${unit}` : []))
    .join(' ');
}

export function timeOfDay(date: Date): string {
  const today = date.toDateString() === new Date().toDateString();
  return today
    ? date.toLocaleTimeString([], { hourCycle: 'h23' })
    : date.toLocaleString([], {
        month: 'short',
        day: 'numeric',
        hour: '2-digit',
        minute: '2-digit',
        hourCycle: 'h23',
      });
}

export const rpm = (value: number | null): string => (value === null ? '–' : `${Math.round(value)} rpm`);

export const sentence = (text: string): string => `${text.charAt(0).toUpperCase()}${text.slice(1)}.`;
