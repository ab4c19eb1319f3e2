// Finds what the build made.
import { createRequire } from 'node:module';
import path from 'node:path';

/** `name` is within `dist`. This goes by the package's entry, since this code also runs as TypeScript and in a bundle. */
export function builtFile(name: string): string {
  return path.join(createRequire(import.meta.url).resolve('planscope'), '../..', name);
}
