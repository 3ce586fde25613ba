import { messageOf } from '../../../core/errors.js';
import { SelectorError } from '../../driver.js';
import type { Machine } from '../../machine.js';
import { ASLEEP, failed, ok } from '../../reading.js';
import { shareCall } from '../tools/run-tool.js';
import { busIdOf, canSleep, hasLeftDriver, isAsleep, isUuid, listNvidiaCards } from './cards.js';
import type { Gpu } from './gpu.js';
import { Nvml, NvmlOutage } from './nvml.js';
import { askSmi } from './smi.js';

export const INTERVAL_MS = 2000;
export const TIMEOUT_MS = 10_000;
/** Each query restarts a card's timer for powering down, so a cool and idle one is left alone for this long. */
const REST_MS = 30_000;
const TOO_HOT_TO_REST = 60_000;

type Card = Pick<Gpu, 'index'> & { readonly busId: string };

/** A card that fails gives a failed reading, so that the other cards are still listed. */
async function askNvml(machine: Machine, card: Card): Promise<Gpu> {
  try {
    const { celsius, busyPercent, ...facts } = await Nvml.of(machine).call('readCard', card.busId);
    return { ...card, ...facts, reading: ok(celsius * 1000), idle: busyPercent === 0, source: 'NVML' };
  } catch (error) {
    if (error instanceof NvmlOutage) throw error;
    return { ...card, reading: failed('absent', messageOf(error)), idle: false, source: 'NVML' };
  }
}

/** Asks NVML, and else nvidia-smi, which also finds the cards of a machine that shows no PCI bus. */
async function ask(
  machine: Machine,
  cards: readonly Card[],
  all: boolean,
  timeoutMs: number,
): Promise<Gpu[]> {
  const fallBack = (): Promise<Gpu[]> =>
    askSmi(machine, all ? undefined : cards.map(({ busId }) => busId), timeoutMs);
  if (cards.length === 0) return fallBack();
  return Promise.all(cards.map((card) => askNvml(machine, card))).catch((outage: unknown) =>
    fallBack().catch((error: unknown) => {
      throw new Error(`${messageOf(outage)}; and ${messageOf(error)}`);
    }),
  );
}

async function mayRest(machine: Machine, { busId, idle, reading }: Gpu): Promise<boolean> {
  const cool = reading.state === 'ok' && reading.temp < TOO_HOT_TO_REST;
  return idle && cool && busId !== undefined && canSleep(machine, busId);
}

const seenCards = (machine: Machine): Map<string, { gpu: Gpu; atMs: number }> =>
  machine.shared('nvidia cards', () => new Map<string, { gpu: Gpu; atMs: number }>());

/**
 * Closes NVML if a card is being unbound, for example for a guest. The unbind blocks for as long as the library has
 * the card open.
 */
export async function letGoOfLeavingCards(machine: Machine): Promise<void> {
  const seen = seenCards(machine);
  for (const busId of [...seen.keys()])
    if ((await hasLeftDriver(machine, busId)) && seen.delete(busId)) await Nvml.of(machine).close();
}

/** Every card and its temperature. A card that is powered down is not asked. */
export async function listGpus(machine: Machine, timeoutMs = TIMEOUT_MS): Promise<Gpu[]> {
  const seen = seenCards(machine);
  const listed = await listNvidiaCards(machine);
  if ([...seen.keys()].some((busId) => !listed.includes(busId))) await letGoOfLeavingCards(machine);
  const busIds = [...new Set([...listed, ...seen.keys()])].sort();
  const gpus: Gpu[] = [];
  const asked: Card[] = [];
  for (const [index, busId] of busIds.entries()) {
    const { gpu, atMs = -Infinity } = seen.get(busId) ?? {};
    if (await isAsleep(machine, busId)) {
      gpus.push({ ...gpu, index, busId, reading: ASLEEP, idle: true, watts: undefined, leftToSleep: true });
      if (gpu) seen.set(busId, { gpu, atMs: -Infinity });
    } else if (gpu?.leftToSleep && gpu.reading.state === 'ok' && machine.clock.now() - atMs < REST_MS)
      gpus.push({ ...gpu, reading: { ...gpu.reading, atMs } });
    else asked.push({ index, busId });
  }
  if (gpus.length > 0 && asked.length === 0) return gpus;
  for (const { busId } of asked) seen.delete(busId);
  const answers = await ask(machine, asked, gpus.length === 0, timeoutMs);
  for (const answer of answers.filter((gpu) => !gpus.some(({ busId }) => busId === gpu.busId))) {
    const gpu = { ...answer, leftToSleep: await mayRest(machine, answer) };
    if (gpu.busId) seen.set(gpu.busId, { gpu, atMs: machine.clock.now() });
    // An open handle would keep the card awake.
    if (gpu.leftToSleep) await Nvml.of(machine).close();
    gpus.push(gpu);
  }
  return gpus.sort((a, b) => a.index - b.index);
}

/** Returns a function that lists the cards. All sensors and coolers share each query. */
export const shareGpus = (machine: Machine, timeoutMs?: number): (() => Promise<Gpu[]>) =>
  shareCall(machine, 'nvidia', INTERVAL_MS, () => listGpus(machine, timeoutMs));

/** The card that `gpu:` names. Undefined if that is a UUID, which may be that of a card that sleeps. */
export function chooseGpu(gpus: readonly Gpu[], wanted: string | undefined): Gpu | undefined {
  const [match, rival] = gpus.filter(
    ({ index, busId, uuid }) =>
      wanted === undefined ||
      [String(index), busId, uuid?.toLowerCase()].includes(busIdOf(wanted) ?? wanted.toLowerCase()),
  );
  if (match && !rival) return match;
  // Learning a sleeping card's UUID would wake it.
  if (!match && isUuid(wanted ?? '') && gpus.some(({ uuid, reading }) => !uuid && reading === ASLEEP))
    return undefined;
  const choices = gpus
    .map(({ index, busId, name }) => `${busId ?? index}${name ? ` (${name})` : ''}`)
    .join(', ');
  if (rival)
    throw new SelectorError(
      'ambiguous',
      `there are ${gpus.length} GPUs: set gpu to one of ${choices}`,
      'gpu',
    );
  throw new SelectorError('absent', `no GPU is "${wanted}": use one of ${choices}`, 'gpu');
}
