// Reads recorded logs from a real server of each kind of store. The same log on disk gives the expected profile.
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { openInput } from '../../../src/event-log/index.js';
import { planscope } from '../../support/cli.js';
import { contentsOf, folderWith } from '../../support/folders.js';
import { zipOf } from '../archives.js';
import { FEATURE_PARTS, featureLines, fixture, FIXTURES, logsIn, profileOf } from '../support.js';
import { AWS_KEYS, AZURE_KEY, PROGRAMS, startAzurite, startFakeGcs, startHdfs, startSeaweed } from './servers.js';
import { stopServers, type Server } from './servers.js';
import { isolate, refusalOf, relay, serve, type Env, type Meddling } from './support.js';

const ODD_NAME = "odd/it's (a) 100% +día?#&=/app 1.lz4";
const ROLLING = 'many/eventlog_v2_local-1797866302836';
const MANY = ['many/a.zstd', 'many/b.lz4', 'many/deep/er/c', ROLLING, 'many/z.zip/d.snappy'];
const small = await profileOf({ path: path.join(FIXTURES, 'small') });
const features = await profileOf({ path: path.join(FIXTURES, 'features') });

interface Kind {
  start: (folder: string) => Promise<Server>;
  /** This makes the server list in small pages. S3 signs its query, so it is given more objects than a page holds. */
  smallPages?: string;
  /** A request for a later page matches this. */
  laterPage: RegExp;
}

describe.skipIf(!PROGRAMS.weed)('S3, on SeaweedFS', () => {
  const { server, use } = readsLogs({ start: startSeaweed, laterPage: /continuation-token=/ });

  beforeAll(async () => {
    for (let at = 0; at < 1000; at += 20)
      await Promise.all(Array.from({ length: 20 }, (_, more) => server().put(`many/c/${at + more}.crc`, Buffer.of())));
  });

  test.each([
    [{ AWS_SECRET_ACCESS_KEY: 'made-up-wrong-secret' }, /the secret key does not belong to the access key/],
    [{ AWS_ACCESS_KEY_ID: 'MADEUPUNKNOWN' }, /the server does not know the access key/],
    [{ AWS_ACCESS_KEY_ID: undefined, AWS_SECRET_ACCESS_KEY: undefined }, /no AWS credentials were found/],
    [{ AWS_ACCESS_KEY_ID: 'MADEUPLISTER' }, /access is denied.*\n.*s3:GetObject/],
  ])('%o is refused with its cause', async (env, cause) => {
    const root = await use(env);
    for (const place of ['many/a.zstd', ROLLING]) {
      const { code, stdout, stderr } = await planscope(['profile', `${root}/${place}`, '--no-config'], {
        env: { COLUMNS: '500' },
      });
      expect({ code, stdout }).toEqual({ code: 2, stdout: '' });
      expect(stderr).toMatch(cause);
      expect(stderr).not.toMatch(/made-?up|\n +at |Warning/i);
    }
  });

  test('one log needs no right to list, and a folder says that it does', async () => {
    const root = await use({ AWS_ACCESS_KEY_ID: 'MADEUPREADER' });
    expect(await profileOf({ path: `${root}/many/a.zstd` })).toEqual(small);
    expect(await refusalOf(`${root}/many`)).toMatch(/access is denied.*\n.*s3:ListBucket/);
  });

  test('history names the cause where it may list the logs but not read them', async () => {
    const root = await use({ AWS_ACCESS_KEY_ID: 'MADEUPLISTER' });
    const words = ['history', `${root}/many`, '--no-cache', '--no-config'];
    const { code, stderr } = await planscope(words, { env: { COLUMNS: '500' } });
    expect([code, stderr]).toEqual([2, expect.stringMatching(/No log could be read.*access is denied/)]);
  });

  test('a missing bucket is named as that', async () => {
    await use();
    expect(await refusalOf('s3://absent/app-1')).toContain('there is no such bucket');
  });

  test('a profile gives the keys and the endpoint', async () => {
    const { AWS_ACCESS_KEY_ID: id, AWS_SECRET_ACCESS_KEY: secret } = AWS_KEYS;
    const folder = folderWith({
      config: `[profile shop]\nendpoint_url = ${server().at(server().origin).env.AWS_ENDPOINT_URL}\naws_access_key_id = ${id}\naws_secret_access_key = ${secret}\n`,
    });
    await isolate({ AWS_PROFILE: 'shop', AWS_CONFIG_FILE: `${folder}/config`, AWS_ENDPOINT_URL: undefined });
    expect(await profileOf({ path: 's3://logs/many/a.zstd' })).toEqual(small);
  });
});

describe.skipIf(!PROGRAMS.azurite)('Azure, on Azurite', () => {
  const { server, use } = readsLogs({ start: startAzurite, smallPages: '&maxresults=3', laterPage: /marker=/ });
  const connection = (key: string) =>
    `DefaultEndpointsProtocol=http;AccountName=shop;AccountKey=${key};BlobEndpoint=${server().origin}/shop;`;

  test('an account key and a connection string work too, also with wasbs://', async () => {
    for (const env of [{ AZURE_STORAGE_KEY: AZURE_KEY }, { AZURE_STORAGE_CONNECTION_STRING: connection(AZURE_KEY) }]) {
      await use({ ...env, AZURE_STORAGE_SAS_TOKEN: undefined });
      expect(await profileOf({ path: `wasbs://logs@shop.blob.core.windows.net/${ODD_NAME}` })).toEqual(small);
      expect(await refusalOf('abfss://absent@shop.dfs.core.windows.net/a')).toContain('there is no such container');
    }
  });

  test('wrong credentials are named by their variable, and never shown', async () => {
    const secret = btoa('made-up-wrong-key');
    const sas = server()
      .at('')
      .env.AZURE_STORAGE_SAS_TOKEN!.replace(/sig=[^&]+/, `sig=${encodeURIComponent(secret)}`);
    const cases: [Env, RegExp][] = [
      [{ AZURE_STORAGE_SAS_TOKEN: sas }, /access is denied .* with AZURE_STORAGE_SAS_TOKEN/],
      [{ AZURE_STORAGE_KEY: secret }, /access is denied .* with the account key/],
      [{ AZURE_STORAGE_CONNECTION_STRING: connection(secret) }, /denied .* with AZURE_STORAGE_CONNECTION_STRING/],
      [{ AZURE_STORAGE_CONNECTION_STRING: `AccountKey=${secret}` }, /is not a whole connection string/],
      [{ AZURE_STORAGE_SAS_TOKEN: undefined }, /no Azure credentials were found/],
      [{ AZURE_STORAGE_ACCOUNT: 'another' }, /no Azure credentials were found for this account/],
    ];
    for (const [env, cause] of cases) {
      const told = await refusalOf(`${await use(env)}/many/a.zstd`);
      expect(told).toMatch(cause);
      expect(told).not.toContain(secret.slice(0, 12));
    }
  });
});

describe.skipIf(!PROGRAMS.gcs)('Google Cloud Storage, on fake-gcs-server', () => {
  const { server, use } = readsLogs({ start: startFakeGcs, smallPages: '&maxResults=3', laterPage: /pageToken=/ });

  test('a missing bucket is named as that', async () => {
    await use();
    expect(await refusalOf('gs://absent/app-1')).toContain('there is no such bucket');
  });

  // fake-gcs-server checks no credentials, so a relay does.
  test("a credentials file is exchanged for a token, and without one the server's refusal is explained", async () => {
    const guarded = await relay(server().origin, ({ headers }) =>
      headers.authorization === 'Bearer made-up-token' ? {} : { status: 401 },
    );
    const exchange = await serve((_, response) =>
      response.setHeader('content-type', 'application/json').end('{"access_token":"made-up-token","expires_in":3600}'),
    );
    const folder = folderWith({ subject: 'made-up-subject' });
    const account = {
      type: 'external_account',
      audience: 'shop',
      subject_token_type: 'urn:ietf:params:oauth:token-type:jwt',
      token_url: exchange,
      credential_source: { file: `${folder}/subject` },
    };
    const file = `${folderWith({ 'account.json': JSON.stringify(account) })}/account.json`;
    const endpoint = { CLOUDSDK_API_ENDPOINT_OVERRIDES_STORAGE: `${guarded}/storage/v1/` };
    await isolate({ ...endpoint, GOOGLE_APPLICATION_CREDENTIALS: file });
    expect(await profileOf({ path: 'gs://logs/many/a.zstd' })).toEqual(small);
    await isolate(endpoint);
    expect(await refusalOf('gs://logs/many/a.zstd')).toContain('no Google credentials were found');
    await isolate({ ...endpoint, CLOUDSDK_AUTH_ACCESS_TOKEN: 'made-up-stale-token' });
    expect(await refusalOf('gs://logs/many/a.zstd')).toMatch(/^(?!.*made-up).*credentials are not accepted/s);
  });
});

describe("HDFS, on Hadoop's own servers", () => {
  const { server, use } = readsLogs({ start: startHdfs, laterPage: /startAfter=/ });

  test('a forbidden folder names the user, and does not spoil the folder around it', async () => {
    await server().put('private/app-1', fixture('small.zstd'));
    const root = await use();
    expect(await refusalOf(`${root}/private/app-1`)).toContain('access is denied to the user analyst');
    const skipped = new Map<string, string>();
    const survey = {
      isKnownLog: () => false,
      onSkipped: (name: string, reason: string) => void skipped.set(name, reason),
    };
    expect(await openInput({ path: root }, { survey })).toMatchObject({ kind: 'event-logs' });
    expect(skipped.get(`${root}/private`)).toContain('access is denied');
    await use({ HADOOP_USER_NAME: 'owner' });
    expect(await profileOf({ path: `${root}/private` })).toEqual(small);
  });
});

/** Adds the tests that every store must pass. */
function readsLogs({ start, smallPages, laterPage }: Kind) {
  let server: Server;
  let folder: string;
  const use = async (more: Env = {}, origin = server.origin): Promise<string> => {
    const { root, env } = server.at(origin);
    await isolate({ ...env, ...more });
    return root;
  };
  const through = async (meddle: (url: string) => Meddling) =>
    use({}, await relay(server.origin, ({ url = '' }) => meddle(url)));

  beforeAll(async () => {
    folder = mkdtempSync(path.join(tmpdir(), 'planscope-test-'));
    server = await start(folder);
    const rolling = readdirSync(path.join(FIXTURES, 'features')).map(
      (name) => [name, fixture(`features/${name}`)] as const,
    );
    const files = {
      'many/a.zstd': fixture('small.zstd'),
      'many/b.lz4': fixture('small.lz4'),
      'many/deep/er/c': fixture('small'),
      'many/notes.txt': Buffer.from('These are logs.'),
      'many/.hidden/e': fixture('small'),
      'many/z.zip': zipOf({ 'd.snappy': fixture('small.snappy') }),
      'many-more/f': fixture('small'),
      [ODD_NAME]: fixture('small.lz4'),
      plain: Buffer.from(`${(await featureLines()).join('\n')}\n`),
      ...Object.fromEntries(rolling.map(([name, bytes]) => [`${ROLLING}/${name}`, bytes])),
      ...Object.fromEntries(
        rolling.filter(([name]) => name !== FEATURE_PARTS[1]).map(([name, bytes]) => [`cut/${name}`, bytes]),
      ),
    };
    for (const [key, bytes] of Object.entries(files)) await server.put(key, bytes);
  });
  afterAll(async () => {
    await stopServers();
    rmSync(folder, { recursive: true, force: true });
  });

  test('a log, a rolling folder and a zip give what they give on disk', async () => {
    const root = await use();
    for (const place of ['many/a.zstd', ODD_NAME, path.posix.dirname(ODD_NAME), 'many/z.zip'])
      expect(await profileOf({ path: `${root}/${place}` })).toEqual(small);
    for (const place of [ROLLING, `${ROLLING}/`])
      expect(await profileOf({ path: `${root}/${place}` })).toEqual(features);
  });

  test('a finished rolling log that lacks its last part is incomplete', async () => {
    const { source } = await profileOf({ path: `${await use()}/cut` });
    expect(source.warnings.join()).toContain('its last parts are missing');
  });

  test('a folder is listed over several pages', async () => {
    const asked: string[] = [];
    const root = await through((url) => (asked.push(url), { query: url.includes('prefix=') ? smallPages : undefined }));
    const logs = await logsIn({ path: `${root}/many` });
    expect(logs.map(({ label }) => label)).toEqual(MANY.map((key) => `${root}/${key}`));
    expect(asked).toContainEqual(expect.stringMatching(laterPage));
  });

  test("a log's version is the same in a listing, and changes with the log", async () => {
    const root = await use();
    const versionOf = async (place: string) => (await logsIn({ path: `${root}/${place}` }))[0]!.version;
    await server.put('changing/app', fixture('small'));
    const first = await versionOf('changing/app');
    expect(first).toBeDefined();
    expect(await versionOf('changing')).toBe(first);
    await server.put('changing/app', Buffer.from(fixture('small').toString().replace('local-1', 'local-2')));
    expect(await versionOf('changing')).not.toBe(first);
  });

  test('a busy server is asked again, and a download that keeps breaking is resumed', async () => {
    let requests = 0;
    const root = await through(() => ((requests += 1) % 6 === 1 ? { status: 503 } : { breakAfter: 50_000 }));
    expect(await profileOf({ path: `${root}/${ROLLING}` })).toEqual(features);
    expect(requests).toBeGreaterThan(fixture(`features/${FEATURE_PARTS[0]}`).length / 50_000);
  });

  test('a missing log, and the first part of a name, are not found', async () => {
    const root = await use();
    for (const place of ['absent', 'absent/', 'man'])
      expect(await refusalOf(`${root}/${place}`)).toContain(
        `Cannot read ${root}/${place}: there is no such file or folder.`,
      );
  });

  test('the command reads a long log, and picks one of many', async () => {
    const root = await use();
    for (const words of [[`${root}/plain`], [`${root}/many`, '--app', features.application!.id!]]) {
      const { code, stdout, stderr } = await planscope(['profile', ...words, '--json', '--no-config']);
      expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
      expect(JSON.parse(stdout).application).toEqual(features.application);
    }
  });

  test('history reads a folder of many, and then downloads no single log again', async () => {
    const asked: string[] = [];
    const root = await through((url) => (asked.push(url), {}));
    const env = { PLANSCOPE_CACHE_DIR: folderWith() };
    for (const isFirst of [true, false]) {
      asked.length = 0;
      const { code, stdout } = await planscope(['history', `${root}/many`, '--json', '--no-config'], { env });
      expect(code).toBe(0);
      const ids = JSON.parse(stdout).applications.map(({ id }) => id);
      expect(ids).toEqual(expect.arrayContaining([small.application!.id, features.application!.id]));
      expect(asked.some((url) => /a\.zstd|events_/.test(url) && !url.includes('startAfter='))).toBe(isFirst);
    }
    expect(JSON.stringify(contentsOf(env.PLANSCOPE_CACHE_DIR))).not.toMatch(/made-?up|sig=/i);
  });

  test('history reads logs on a second thread, while the first waits for its own', async () => {
    const ids = ['app-1', 'app-2', 'app-3'];
    for (const id of ids)
      await server.put(`runs/${id}`, Buffer.from(fixture('small').toString().replaceAll(small.application!.id!, id)));
    const downloads: string[] = [];
    const countOf = (id: string) => downloads.filter((url) => url.includes(id)).length;
    let wasOvertaken = false;
    const origin = await relay(server.origin, async ({ method, url = '' }) => {
      if (method === 'GET' && !/fields=|STATUS/.test(url)) downloads.push(url);
      // The listing looks into each log once. A second thread does that again before it reads one.
      if (url.includes('app-1') && countOf('app-1') === 2)
        wasOvertaken = await vi.waitUntil(() => countOf('app-3') === 3, 15_000).catch(() => false);
      return {};
    });
    const words = ['history', `${await use({}, origin)}/runs`, '--threads', '2', '--no-cache', '--json', '--no-config'];
    const { applications, unreadable } = JSON.parse((await planscope(words)).stdout);
    const durationMs = small.application!.endedAt! - small.application!.startedAt!;
    expect(applications).toMatchObject(ids.map((id) => ({ id, status: 'succeeded', durationMs })));
    expect({ unreadable, wasOvertaken }).toEqual({ unreadable: [], wasOvertaken: true });
  });

  return { server: () => server, use };
}
