import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { connectRemote } from '../../../src/engine/remote/connect.js';

test("a web page's port, such as that of the UI, is told from a Spark Connect port", async () => {
  const page = createServer((_, response) => response.end());
  await once(page.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void page.close());
  const remote = `sc://127.0.0.1:${(page.address() as AddressInfo).port}`;
  await expect(connectRemote({ remote })).rejects.toMatchObject({
    message: `Cannot connect to ${remote}: what answers there does not speak gRPC.`,
    remedy: expect.stringContaining('its Spark Connect port'),
  });
});
