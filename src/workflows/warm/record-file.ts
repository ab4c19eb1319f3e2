// Where the warm engine's record is. Every run looks there, so this loads nothing else.
import path from 'node:path';
import { cacheFolder } from '../../engine/install/cache.js';

export function recordFile(): string {
  return path.join(cacheFolder(process.env), 'warm', 'engine.json');
}
