// Asks after another process of this machine.
import { systemCodeOf } from '../model/errors.js';

export function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    // It is another user's.
    return systemCodeOf(error) === 'EPERM';
  }
}
