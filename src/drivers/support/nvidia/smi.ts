import type { Machine } from '../../machine.js';
import { parseReading } from '../../reading.js';
import { failureMessage, findProgram, runTool } from '../tools/run-tool.js';
import { requireStandIn } from '../tools/stand-ins.js';
import { busIdOf, hostHasCard } from './cards.js';
import type { Gpu } from './gpu.js';

const QUERY = '--query-gpu=index,uuid,pci.bus_id,temperature.gpu,utilization.gpu,power.draw,name';

/** Goes by the header, where a column's name may be followed by its unit. */
function parseCsv(csv: string): Gpu[] {
  const rows = csv.split('\n').map((line) => line.split(', ').map((cell) => cell.trim()));
  const start = rows.findIndex((row) => row.includes('temperature.gpu'));
  const header = rows[start]?.map((cell) => cell.replace(/ \[.*\]$/, ''));
  if (!header) return [];
  // A card that has fallen off the bus gets a line of complaint instead of a row.
  const cards = rows.slice(start + 1).filter((row) => row.length >= header.length);
  return cards.map((row, position) => {
    const cell = (column: string): string | undefined => row[header.indexOf(column)];
    const index = Number(cell('index') ?? position);
    return {
      index,
      busId: busIdOf(cell('pci.bus_id') ?? ''),
      uuid: cell('uuid'),
      name: cell('name'),
      reading: parseReading(cell('temperature.gpu') ?? '', `temperature.gpu of GPU ${index}`, 1000),
      idle: parseInt(cell('utilization.gpu') ?? '') === 0,
      watts: parseFloat(cell('power.draw') ?? '') || undefined,
      source: 'nvidia-smi',
    };
  });
}

/** Asks nvidia-smi for these cards, or for all. */
export async function askSmi(
  machine: Machine,
  busIds: readonly string[] | undefined,
  timeoutMs: number,
): Promise<Gpu[]> {
  await requireStandIn(machine, await findProgram('nvidia-smi'), () => hostHasCard(machine));
  const command = ['nvidia-smi', QUERY, '--format=csv,nounits', ...(busIds ? [`--id=${busIds.join()}`] : [])];
  const result = await runTool(machine, command, { timeoutMs, maxBytes: 256 * 1024 });
  const gpus = parseCsv(result.stdout);
  if (gpus.length === 0) throw new Error(`no GPU is listed: ${failureMessage('nvidia-smi', result)}`);
  return gpus;
}
