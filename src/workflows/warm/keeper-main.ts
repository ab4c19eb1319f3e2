// The process that `engine start` leaves behind.
import { once } from 'node:events';
import { messageOf, UserError } from '../../model/errors.js';
import { Keeper, type KeeperOrders } from './keeper.js';

// Until the engine is up, this process ends with the command, and the engine's guardian ends the JVM.
const abandon = (): never => process.exit();
process.once('disconnect', abandon);
const [orders] = (await once(process, 'message')) as [KeeperOrders];
const keeper = new Keeper(orders);
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.on(signal, () => void keeper.end());
try {
  await keeper.open();
  process.off('disconnect', abandon);
  process.send?.('ready');
} catch (error) {
  process.send?.({ message: messageOf(error), remedy: error instanceof UserError ? error.remedy : undefined });
}
