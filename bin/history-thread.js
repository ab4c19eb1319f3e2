// What each of `history`'s threads runs. The joined command loads in a tenth of the time that the library's files take.
import { readForHistory } from './command.js';

await readForHistory();
