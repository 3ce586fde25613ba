/** A detected config starts with this comment, by which setup later tells it from an imported one. */
export const DETECTED_SIGNATURE = 'Written by `trippoint detect`';

export const isDetectedConfig = (text: string): boolean => text.startsWith(`# ${DETECTED_SIGNATURE}`);
