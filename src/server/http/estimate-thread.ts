// Simulates each config that it is sent. A run does not yield, so it cannot share a thread with a server.
import { getPriority, setPriority } from 'node:os';
import { parentPort } from 'node:worker_threads';
import type { Config } from '../../config/config.js';
import { estimate } from '../../simulation/estimate.js';
import type { SimulatedDay } from './schemas.js';

// The service runs ahead of other programs, which a simulation has no claim to. On Linux this affects only this thread.
if (getPriority() < 0) setPriority(0);

parentPort?.on('message', ([config, profile]: [Config, string]) => {
  void estimate(config, profile).then((result: SimulatedDay) => parentPort?.postMessage(result));
});
