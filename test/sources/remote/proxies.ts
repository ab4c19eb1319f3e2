// Proxies on loopback that stand between planscope and a test's own server.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import tls from 'node:tls';
import { onTestFinished } from 'vitest';
import { folderWith } from '../../support/folders.js';

export interface Proxy {
  port: number;
  connections: number;
  bytesToClient: number;
  /** Sees what a client sends, and says whether to break the connection rather than pass it on. */
  breaksAt?: (chunk: Buffer) => boolean;
  /** Breaks every connection. */
  cut(): void;
  stop(): void;
}

export function tcpProxy(target: number): Promise<Proxy> {
  return listen(net.createServer(), 'connection', target);
}

/** It ends TLS with a certificate for localhost, which signs itself. */
export async function tlsProxy(openssl: string, target: number): Promise<Proxy & { certificate: string }> {
  const folder = folderWith();
  const [key, certificate] = [path.join(folder, 'key.pem'), path.join(folder, 'certificate.pem')];
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 1 -subj /CN=localhost';
  const names = ['-addext', 'subjectAltName=DNS:localhost'];
  execFileSync(openssl, [...request.split(' '), ...names, '-keyout', key, '-out', certificate], { stdio: 'ignore' });
  const server = tls.createServer({ key: readFileSync(key), cert: readFileSync(certificate), ALPNProtocols: ['h2'] });
  return Object.assign(await listen(server, 'secureConnection', target), { certificate });
}

async function listen(server: net.Server, event: string, target: number): Promise<Proxy> {
  const sockets = new Set<net.Socket>();
  const proxy: Proxy = {
    port: 0,
    connections: 0,
    bytesToClient: 0,
    cut: () => sockets.forEach((socket) => socket.destroy()),
    stop() {
      server.close();
      proxy.cut();
    },
  };
  server.on(event, (client: net.Socket) => {
    const upstream = net.connect(target, '127.0.0.1');
    proxy.connections += 1;
    for (const [socket, other] of [[client, upstream], [upstream, client]] as const) {
      sockets.add(socket.setNoDelay());
      socket.on('error', () => {}).on('close', () => other.destroy());
    }
    client.on('data', (chunk: Buffer) => (proxy.breaksAt?.(chunk) ? client.destroy() : upstream.write(chunk)));
    upstream.on('data', (chunk: Buffer) => (proxy.bytesToClient += chunk.length)).pipe(client);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  proxy.port = (server.address() as net.AddressInfo).port;
  onTestFinished(proxy.stop);
  return proxy;
}
