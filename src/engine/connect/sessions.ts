// The sessions of a Spark Connect server on this machine.
import type { SessionSource } from '../session.js';
import { Channel } from './channel.js';
import { directLink } from './link.js';
import { ConnectSession } from './session.js';

export function connectSessions(port: number, token: string): SessionSource {
  const headers = { authorization: `Bearer ${token}` };
  const channel = new Channel({ target: `127.0.0.1:${port}`, tls: false, viaProxy: false, headers });
  return { open: (autopsy) => new ConnectSession(directLink(channel), autopsy), close: channel.close.bind(channel) };
}
