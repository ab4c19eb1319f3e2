// The sessions of a Spark Connect server on this machine.
import type { SessionSource } from '../session.js';
import { Channel } from './channel.js';
import { ConnectSession } from './session.js';

export function connectSessions(port: number, token: string): SessionSource {
  const channel = new Channel(port, token);
  return { open: (autopsy) => new ConnectSession(channel, autopsy), close: channel.close.bind(channel) };
}
