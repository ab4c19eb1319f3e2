// Finds what the build put in this folder.
import { createRequire } from 'node:module';
import path from 'node:path';

/** It goes by the package's entry, since this code also runs as TypeScript and in a bundle. */
export function builtFile(name: string): string {
  return path.join(createRequire(import.meta.url).resolve('planscope'), '../event-log/fast', name);
}
