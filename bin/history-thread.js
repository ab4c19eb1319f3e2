// What each of `history`'s threads runs. The joined command loads sooner than the library's many files do.
import { readForHistory } from './command.js';

await readForHistory();
