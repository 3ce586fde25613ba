// The thread that simulates configs for the Estimator. A simulation blocks its event loop, so it cannot share the server's.
import { getPriority, setPriority } from 'node:os';
import { parentPort } from 'node:worker_threads';
import type { Config } from '../../config/config.js';
import { estimate } from '../../simulation/estimate.js';
import type { SimulatedDay } from './schemas.js';

// The service has a raised priority, which a simulation should not inherit. On Linux, a nice value is per thread.
if (getPriority() < 0) setPriority(0);

parentPort?.on('message', ([config, profile]: [Config, string]) => {
  void estimate(config, profile).then((result: SimulatedDay) => parentPort?.postMessage(result));
});
