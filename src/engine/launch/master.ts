// What each kind of master asks of the driver that planscope starts.
import { UserError } from '../../model/errors.js';
import type { Runtime } from '../install/runtime.js';
import type { Scratch } from './scratch.js';

export interface MasterNeeds {
  /** Settings that the user's own override. */
  defaults: Record<string, string>;
  /** Settings that override the user's. */
  fixed: Record<string, string>;
  env: Record<string, string>;
}

const LOCAL_MASTER = /^local(?:\[(?:\*|[1-9]\d*)(?:\s*,\s*\d+)?\])?$/;

export function checkMaster(master: string): void {
  if (LOCAL_MASTER.test(master)) return;
  throw new UserError(
    `The master "${master}" is not one that planscope can run on.`,
    "Use --master 'local[N]' with a number of cores. For a job on a cluster, profile its event log.",
  );
}

export function needsOfMaster(master: string, _runtime: Runtime, _scratch: Scratch): MasterNeeds {
  checkMaster(master);
  return {
    defaults: {},
    fixed: { 'spark.driver.host': '127.0.0.1', 'spark.driver.bindAddress': '127.0.0.1', 'spark.authenticate': 'true' },
    env: { SPARK_LOCAL_IP: '127.0.0.1', SPARK_LOCAL_HOSTNAME: 'localhost' },
  };
}
