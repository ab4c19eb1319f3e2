// A PySpark or JVM job that planscope ran, and how it ended.
import type { Location } from './finding.js';

export interface JobRun {
  /** As the user spelt it. */
  file: string;
  language: 'python' | 'jvm';
  /** `stopped` is by Ctrl-C or by the time-out. */
  status: 'succeeded' | 'failed' | 'stopped';
  /** The job's own. Absent if it was stopped or killed. */
  exitCode?: number;
  /** Why the run does not count as done. A stream that was stopped has none, since it has no other end. */
  error?: JobError;
}

export interface JobError {
  message: string;
  remedy?: string;
  location?: Location;
}
