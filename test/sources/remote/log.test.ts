import { appendFileSync, mkdirSync, readFileSync, renameSync } from 'node:fs';
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { decompress } from '../../../src/event-log/codecs/decompress.js';
import { findLog } from '../../../src/sources/remote/log/parts.js';
import { LogTail } from '../../../src/sources/remote/log/tail.js';
import { ROOT } from '../../support/cli.js';
import { folderWith } from '../../support/folders.js';

const recorded = (name: string) => readFileSync(path.join(ROOT, 'fixtures/event-logs', name));

async function textOf(bytes: Buffer): Promise<string> {
  const chunks = (async function* () {
    yield bytes;
  })();
  return String(await buffer((await decompress(chunks, 'log', 0)).reader.rest()));
}

function follow(log: string) {
  const tail = new LogTail(log);
  const lines: string[] = [];
  return async () => {
    await tail.read(
      (line) => lines.push(String(line)),
      () => Promise.resolve(),
    );
    return lines.join('');
  };
}

describe('following a log', () => {
  test.for(['', '.zstd', '.lz4', '.lzf', '.snappy'])(
    'gives each line of small%s once, wherever writing pauses',
    async (codec) => {
      const bytes = recorded(`small${codec}`);
      const whole = await textOf(bytes);
      const starts = ['\x28\xb5\x2f\xfd', 'LZ4Block', 'ZV\x01']
        .map((magic) => bytes.indexOf(magic, 30, 'latin1'))
        .filter((at) => at > 0);
      const pause = fc.oneof(
        fc.integer({ min: 1, max: bytes.length }),
        fc.constantFrom(1, 16, ...starts.flatMap((at) => [at, at + 2])),
      );
      const property = fc.asyncProperty(fc.array(pause, { minLength: 4, maxLength: 10 }), async (pauses) => {
        const file = path.join(folderWith(), `app-1${codec}.inprogress`);
        const read = follow(file);
        let written = 0;
        for (const end of pauses.sort((a, b) => a - b)) {
          appendFileSync(file, bytes.subarray(written, (written = end)));
          expect(whole.startsWith(await read())).toBe(true);
        }
        appendFileSync(file, bytes.subarray(written));
        renameSync(file, file.replace('.inprogress', ''));
        expect((await read()) === whole).toBe(true);
      });
      await fc.assert(property, { seed: 1, numRuns: 12 });
    },
  );

  test('finishes a part before the next, in the order of their numbers', async () => {
    const log = path.join(folderWith(), 'eventlog_v2_app-1');
    mkdirSync(log);
    const write = (part: number, text: string) => appendFileSync(path.join(log, `events_${part}_app-1`), text);
    const read = follow(log);
    write(9, 'a\nb');
    expect(await read()).toBe('a\n');
    write(9, 'c\n');
    write(10, 'd\n');
    expect(await read()).toBe('a\nbc\nd\n');
  });
});

describe('finding the log', () => {
  const folder = () =>
    folderWith({
      'app-1.lz4.inprogress': '',
      'app-12.inprogress': '',
      'eventlog_v2_app-2_1/events_1_app-2_1.zstd': '',
      'spark-a_b': '',
    });

  test.for([
    ['app-1', 'app-1.lz4.inprogress'],
    ['app-2', 'eventlog_v2_app-2_1'],
    ['Spark:A.b', 'spark-a_b'],
  ])('of %s among others', async ([id, name]) => {
    const logs = folder();
    expect(await findLog(logs, id)).toBe(path.join(logs, name!));
    expect(await findLog(path.join(logs, name!), id)).toBe(path.join(logs, name!));
  });

  test('says what is wrong with the place', async () => {
    await expect(findLog(folder(), 'app-3')).rejects.toThrow("has no event log of the server's application, app-3.");
    await expect(findLog(path.join(folder(), 'none'), 'app-1')).rejects.toThrow('no such file or folder');
    await expect(findLog('s3a://bucket/logs', 'app-1')).rejects.toMatchObject({
      remedy: expect.stringContaining('--ui'),
    });
  });
});
