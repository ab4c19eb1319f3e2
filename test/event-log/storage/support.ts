// An environment in which no cloud can be reached, and small servers on loopback that bring about faults.
import { once } from 'node:events';
import { createServer, request, type IncomingMessage, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect, onTestFinished, vi } from 'vitest';
import type { UserError } from '../../../src/model/errors.js';
import { folderWith } from '../../support/folders.js';
import { logsIn } from '../support.js';

export type Env = Record<string, string | undefined>;

/** Sets these variables, hides the user's own credentials, and turns off every metadata service. */
export async function isolate(env: Env): Promise<void> {
  const strays: string[] = [];
  const trap = await serve(({ url = '' }, response) => {
    strays.push(url);
    response.writeHead(404).end();
  });
  onTestFinished(() => expect(strays, 'requests that were meant for a cloud').toEqual([]));
  const own = Object.keys(process.env).filter((name) =>
    /^(?:AWS|AZURE|GOOGLE|GCLOUD|GCE|CLOUDSDK|STORAGE_EMULATOR|HADOOP_USER|PLANSCOPE_WEBHDFS)_|_PROXY$/i.test(name),
  );
  const home = folderWith();
  const all: Env = {
    ...Object.fromEntries(own.map((name) => [name, undefined])),
    HOME: home,
    // The library keeps what it has read of a file, by its path.
    AWS_CONFIG_FILE: `${home}/config`,
    AWS_SHARED_CREDENTIALS_FILE: `${home}/credentials`,
    AWS_EC2_METADATA_DISABLED: 'true',
    METADATA_SERVER_DETECTION: 'none',
    AZURE_TOKEN_CREDENTIALS: 'EnvironmentCredential',
    AWS_ENDPOINT_URL: trap,
    AZURE_STORAGE_SERVICE_ENDPOINT: trap,
    CLOUDSDK_API_ENDPOINT_OVERRIDES_STORAGE: trap,
    GCE_METADATA_HOST: new URL(trap).host,
    ...env,
  };
  for (const [name, value] of Object.entries(all)) vi.stubEnv(name, value);
}

/** Gives the origin of a server that lasts for the running test. */
export async function serve(listener: RequestListener): Promise<string> {
  const server = createServer(listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => {
    server.close();
    server.closeAllConnections();
  });
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

export interface Meddling {
  /** The relay answers with this status itself. */
  status?: number;
  /** The relay breaks the connection after this many bytes of a longer body. */
  breakAfter?: number;
  /** The relay adds this to the query. */
  query?: string;
}

/** Passes requests on to a real server. It follows a NameNode's redirect itself, as a gateway does. */
export function relay(
  origin: string,
  meddle: (request: IncomingMessage) => Meddling | Promise<Meddling>,
): Promise<string> {
  return serve(async (incoming, response) => {
    const { status, breakAfter = Infinity, query = '' } = await meddle(incoming);
    if (status !== undefined) return void response.writeHead(status).end();
    const pass = (url: string): void => {
      request(url, { method: incoming.method, headers: incoming.headers }, (answer) => {
        if (answer.statusCode === 307) return pass(answer.resume().headers.location!);
        response.writeHead(answer.statusCode!, answer.headers);
        const chunks: Buffer[] = [];
        answer.on('data', (chunk: Buffer) => chunks.push(chunk));
        answer.on('end', () => {
          const body = Buffer.concat(chunks);
          if (body.length <= breakAfter) response.end(body);
          else response.write(body.subarray(0, breakAfter), () => response.socket?.end());
        });
      })
        .on('error', () => response.destroy())
        .end();
    };
    pass(`${origin}${incoming.url}${query}`);
  });
}

/** Gives all that a user would be told of a place that cannot be read. */
export async function refusalOf(path: string): Promise<string> {
  const error = await logsIn({ path })
    .then((logs) => logs[0]!.replay())
    .then(
      () => expect.unreachable(`${path} was read.`),
      (thrown: UserError) => thrown,
    );
  expect(error).toMatchObject({ name: 'UserError' });
  expect(error.cause).toBeUndefined();
  return `${error.message}\n${error.remedy}`;
}
