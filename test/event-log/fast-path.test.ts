// The fast path, on this thread and on its own, gives the profile that plain parsing gives.
import { execFileSync, spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { Worker } from 'node:worker_threads';
import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { Damage } from '../../src/event-log/damage.js';
import { MOST_TEMPLATES, Slot, WINDOW_BYTES } from '../../src/event-log/fast/assembly/layout.js';
import { BatchWriter, readBatch, type Batch } from '../../src/event-log/fast/batch.js';
import { PlansAhead } from '../../src/event-log/fast/plans-ahead.js';
import { sift } from '../../src/event-log/fast/sift.js';
import { siftInThread } from '../../src/event-log/fast/thread.js';
import { replayWithDamage } from '../../src/event-log/replay.js';
import type { Progress } from '../../src/model/progress.js';
import { planscope, ROOT } from '../support/cli.js';
import { CORPUS, lacksCorpus } from '../support/corpus.js';
import { chunked, decoded, fixture, folderOf, isEvent, logsIn, SMALL_LINES } from './support.js';

type Json = ReturnType<typeof JSON.parse>;

/** With the number of task ends that the fast path took. */
async function replayed(batches: AsyncIterable<Batch>) {
  let taken = 0;
  async function* counted() {
    for await (const batch of batches) {
      readBatch(batch, { line: () => true, task: () => void (taken += 1), planUpdate: () => {} });
      yield batch;
    }
  }
  const profile = await replayWithDamage(counted(), {}, new Damage());
  return { profile, taken };
}

/** Hands on every line as text, with no use of the sieve. */
async function* plainly(log: Buffer): AsyncGenerator<Batch> {
  const batch = new BatchWriter();
  const lines = log.toString().split('\n');
  for (const [at, line] of lines.entries()) batch.line(line, at + 1, at < lines.length - 1);
  yield batch.take();
}

function inThread(files: string[]) {
  const parts = files.map((file) => ({ name: file, path: file, size: statSync(file).size }));
  return siftInThread(parts, { onLoss: (warning) => expect.fail(warning), onStoredBytes: () => {} });
}

/** `files` hold the same log, for the thread to read. Returns how many task ends the fast path took. */
async function expectSameProfile(log: Buffer, files?: string[], chunkBytes?: number) {
  const plain = await replayed(plainly(log));
  const fast = await replayed(sift(chunked(log, chunkBytes), new BatchWriter()));
  expect(fast.profile).toStrictEqual(plain.profile);
  if (files) expect(await replayed(inThread(files))).toStrictEqual(fast);
  return fast.taken;
}

async function expectSameOnRealLog(place: string, threaded: boolean) {
  // Databricks' last part has the shortest name.
  const files = statSync(place).isDirectory()
    ? readdirSync(place)
        .filter((name) => name.startsWith('event'))
        .sort((a, b) => Number(a === 'eventlog') - Number(b === 'eventlog') || a.localeCompare(b))
        .map((name) => path.join(place, name))
    : [place];
  const log = Buffer.concat(await Promise.all(files.map((file) => decoded(readFileSync(file)))));
  const successes = log.toString().split('"Task End Reason":{"Reason":"Success"}').length - 1;
  // The first task of each shape is parsed, to make a template of.
  expect(await expectSameProfile(log, threaded ? files : undefined)).toBeGreaterThanOrEqual(successes - 5);
}

test.each(['streams/lifecycle-3.5.zstd', 'event-logs/features', 'streams/lifecycle-4.3.zstd', 'faults/cluster.gz'])(
  'on the recorded log %s',
  (name) => expectSameOnRealLog(path.join(ROOT, 'fixtures', name), true),
);

// These need rarer keys of jobs and stages: resource profiles, descriptions, and the scopes of a stage that failed.
test.each(['adaptive/log.gz', 'accelerators/gpus.gz', 'hudi/log.zstd', 'failures/lost-result.gz'])(
  'nothing that is read is left out of %s',
  async (name) => void (await expectSameProfile(await decoded(readFileSync(path.join(ROOT, 'fixtures', name))))),
);

test('work that only a replaced update of a plan has is still counted', async () => {
  const log = (await decoded(readFileSync(path.join(ROOT, 'fixtures/adaptive/log.gz')))).toString();
  // With other ids in each first plan, only the updates tell of the operators that AQE took out.
  const lines = log
    .split('\n')
    .map((line) => (line.includes('SQLExecutionStart"') ? line.replaceAll('"accumulatorId":', '$&9000') : line));
  const edited = Buffer.from(lines.join('\n'));
  await expectSameProfile(edited);
  const { queries } = (await replayed(sift(chunked(edited)))).profile;
  expect(queries.flatMap(({ notes = [] }) => notes).join()).toContain("no longer in AQE's final plan (Range)");
});

test("a log is read by the last one's templates, and logs that are read at once do not mix", async () => {
  const names = ['adaptive/log.gz', 'streams/lifecycle-3.5.zstd', 'faults/cluster.gz', 'streams/lifecycle-4.3.zstd'];
  const logs = await Promise.all(names.map((name) => decoded(readFileSync(path.join(ROOT, 'fixtures', name)))));
  const expected = await Promise.all(logs.map(async (log) => (await replayed(plainly(log))).profile));
  const read = (log: Buffer) => replayed(sift(chunked(log)));
  for (const [at, log] of logs.entries()) expect((await read(log)).profile).toStrictEqual(expected[at]);
  expect((await Promise.all(logs.map(read))).map(({ profile }) => profile)).toStrictEqual(expected);

  const alone = await replayed(sift(chunked(logs[0]), new BatchWriter()));
  await read(logs[0]);
  expect((await read(logs[0])).taken).toBeGreaterThan(alone.taken);
  // A log that is given up halfway leaves nothing behind for the next.
  for await (const batch of sift(chunked(logs[0]))) if (batch.texts.length > 0) break;
  expect((await read(logs[2])).profile).toStrictEqual(expected[2]);
});

test.each(['adaptive/log.gz', 'streams/lifecycle-3.5.zstd', 'faults/cluster.gz'])(
  'plans that were read ahead are used, and change nothing, in %s',
  async (name) => {
    const log = await decoded(readFileSync(path.join(ROOT, 'fixtures', name)));
    const ahead = new PlansAhead();
    const counts = { offered: 0, unused: 0 };
    async function* withPlans() {
      for await (const batch of sift(chunked(log))) {
        const plans = structuredClone(ahead.read(batch.texts, true));
        counts.offered += plans.length;
        yield { ...batch, plans };
        counts.unused += plans.length;
      }
    }
    expect((await replayed(withPlans())).profile).toStrictEqual((await replayed(plainly(log))).profile);
    expect(counts.unused).toBeLessThan(counts.offered / 4);
  },
);

describe('whatever the length of a line', () => {
  const END = SMALL_LINES.find((line) => isEvent(line, 'TaskEnd'))!;
  const withTasks = (edit: (event: Json, index: number) => void, count = 4) => {
    const tasks = Array.from({ length: count }, (_, index) => {
      const event = JSON.parse(END);
      Object.assign(event['Task Info'], { Index: index + 2, 'Partition ID': index + 2 });
      edit(event, index);
      return JSON.stringify(event);
    });
    return Buffer.from(SMALL_LINES.flatMap((line) => (line === END ? [line, ...tasks] : line)).join('\n'));
  };

  test.each([
    ['shorter', WINDOW_BYTES - 200_000, 4],
    ['longer', WINDOW_BYTES, 0],
  ])('one that is %s than the window', async (_, length, more) => {
    const before = await expectSameProfile(withTasks(() => {}, 0));
    const log = withTasks((event) => (event['Task Info'].Host = 'h'.repeat(length)));
    for (const chunkBytes of [5000, log.length])
      expect(await expectSameProfile(log, undefined, chunkBytes)).toBe(before + more);
  });

  test('one that is too long for a template, or has one of many shapes', async () => {
    await expectSameProfile(withTasks((event) => (event['k'.repeat(Slot.Bytes)] = 1)));
    const shaped = withTasks((event, index) => (event[`Vendor ${index >> 1}`] = 1), MOST_TEMPLATES * 6);
    expect(await expectSameProfile(shaped)).toBeGreaterThanOrEqual(MOST_TEMPLATES * 3);
  });

  test('the shortest that is a task, whose row is longer than itself', async () => {
    const shortest = '{"Event":"SparkListenerTaskEnd","Task End Reason":{"Reason":"Success"}}\n';
    const log = Buffer.from(`${SMALL_LINES.join('\n')}\n${shortest.repeat(30_000)}`);
    expect(await expectSameProfile(log, undefined, log.length)).toBeGreaterThanOrEqual(29_999);
  });
});

test('where WebAssembly cannot run, every line is parsed', async () => {
  const args = ['bin/planscope.js', 'profile', 'fixtures/event-logs/small', '--json', '--no-config'];
  const [plain, fast] = [['--jitless'], []].map((flags) =>
    execFileSync(process.execPath, [...flags, ...args], { cwd: ROOT, stdio: 'pipe' }).toString(),
  );
  expect(JSON.parse(plain).stages).not.toHaveLength(0);
  expect(plain).toBe(fast);
});

// Node 24 makes do with fewer addresses.
test.skipIf(process.platform !== 'linux' || !process.version.startsWith('v20.'))(
  'under a limit on addresses, zstd and pictures are refused in words, and the way out works',
  () => {
    const limited = (args: string, NODE_OPTIONS = '') =>
      spawnSync('sh', ['-c', `ulimit -v 4000000; "$0" bin/planscope.js ${args} --no-config`, process.execPath], {
        cwd: ROOT,
        encoding: 'utf8',
        env: { ...process.env, NODE_OPTIONS },
      });
    expect(limited('profile fixtures/event-logs/small')).toMatchObject({ status: 0, stderr: '' });
    for (const args of ['profile fixtures/event-logs/small.zstd', 'explain fixtures/event-logs/small --format svg']) {
      const { status, stdout, stderr } = limited(args);
      expect([status, stdout]).toEqual([2, '']);
      expect(limited(args, /NODE_OPTIONS=([\w-]+)/.exec(stderr)![1])).toMatchObject({ status: 0, stderr: '' });
    }
  },
);

test.each(['lz4', 'snappy', 'lzf'])('the second thread finds its decoder for %s', async (codec) => {
  await expectSameOnRealLog(path.join(ROOT, `fixtures/event-logs/small.${codec}`), true);
});

describe('zstd', () => {
  const whole = readFileSync(path.join(ROOT, 'fixtures/many-tasks/log.zstd'));
  const middle = whole.indexOf(whole.subarray(0, 4), whole.length / 2);

  test.each([
    ['is cut short', whole.subarray(0, middle + 20)],
    ['is damaged', Buffer.concat([whole.subarray(0, middle), Buffer.from('no frame'), whole.subarray(middle)])],
  ])('that %s gives the frames before, and says so', async (fault, bytes) => {
    const file = path.join(folderOf({ log: bytes }), 'log');
    const losses: string[] = [];
    const listeners = { onLoss: (loss: string) => losses.push(loss), onStoredBytes: () => {} };
    const { profile } = await replayed(siftInThread([{ name: 'log', path: file, size: bytes.length }], listeners));
    expect(profile).toStrictEqual((await replayed(plainly(await decoded(whole.subarray(0, middle))))).profile);
    expect(losses).toEqual([expect.stringContaining(`the zstd data ${fault}`)]);
  });

  test('is decoded in a program that has used zstddec itself', () => {
    const program = `import { ZSTDDecoder } from 'zstddec/stream';
      import { profile } from 'planscope';
      await new ZSTDDecoder().init();
      console.log((await profile({ source: 'fixtures/event-logs/small.zstd' })).queries.length, typeof fetch);`;
    expect(execFileSync(process.execPath, ['--input-type=module', '-e', program], { cwd: ROOT }).toString()).toBe(
      '1 function\n',
    );
  });

  test('is decoded many times at once, while the memory of the decoder grows', async () => {
    const logs = await Promise.all(Array.from({ length: 40 }, () => decoded(fixture('small.zstd'))));
    expect(new Set(logs.map(String))).toEqual(new Set([String(await decoded(fixture('small.zstd')))]));
  });
});

const absent = lacksCorpus();
describe.skipIf(absent)('on the public log', () => {
  const folder = path.join(CORPUS, 'eventlogs');
  // The three largest would take longer than all the others.
  const isSmall = (name: string) => statSync(path.join(folder, name)).size < 900_000;
  test.each(absent ? [] : readdirSync(folder).filter(isSmall))('%s', (name) =>
    expectSameOnRealLog(path.join(folder, name), name.startsWith('databricks')),
  );
});

describe('on changed lines', () => {
  const TASKS = 24;
  const ends = SMALL_LINES.filter((line) => isEvent(line, 'TaskEnd'));
  const start = SMALL_LINES.find((line) => isEvent(line, 'TaskStart'))!;

  // Values are JSON text, since a number has many spellings.
  const value = fc.oneof(
    fc.nat().map(String),
    fc.constantFrom(
      ...[
        '-1',
        '-0',
        '0',
        '1.5',
        '1e3',
        '1E+400',
        '9007199254740993',
        '-12',
        '2E-2',
        '123456789012345678901234567890123456',
      ],
      ...['true', 'false', 'null', '[]', '{}', '[1,"a"]', '{"ID":7,"Update":3}'],
      ...[
        '""',
        '"7"',
        '" 7"',
        '"-1"',
        '"-"',
        '"007"',
        '"1.5"',
        '"0x10"',
        '"00:00:00.326"',
        '"é"',
        '"a\\"b"',
        '"\\u0069nternal.x"',
      ],
      ...['"internal.x"', '"TaskKilled"', '"Resubmitted"', '"ResultTask"', '"SparkListenerTaskStart"'],
    ),
  );
  const reshaping = fc.record({ place: fc.nat(), how: fc.constantFrom('set', 'drop', 'add', 'move'), value });
  const typo = fc.record({
    place: fc.nat(),
    cut: fc.nat(3),
    text: fc.constantFrom('', ...' \r\n\t\0\\",:.0-e{}[]é', ',"Index":7', ',"Update":3'),
  });
  const seldom = <T>(change: fc.Arbitrary<T>) => fc.oneof({ weight: 2, arbitrary: fc.constant(undefined) }, change);
  const changes = fc.record({
    // As another version or vendor would write every task.
    dialect: fc.array(reshaping, { maxLength: 3 }),
    tasks: fc.array(fc.record({ own: seldom(reshaping), typo: seldom(typo) }), { minLength: TASKS, maxLength: TASKS }),
    lineEnd: fc.constantFrom('\n', '\r\n'),
    chunkBytes: fc.integer({ min: 100, max: 20_000 }),
  });
  type Changes = typeof changes extends fc.Arbitrary<infer Value> ? Value : never;

  function placesIn(holder: Json): [Json, string][] {
    if (typeof holder !== 'object' || holder === null) return [];
    return Object.keys(holder).flatMap((key) => [[holder, key] as [Json, string], ...placesIn(holder[key])]);
  }

  function reshaped(event: Json, reshapings: Changes['dialect']): string {
    for (const [at, { place, how }] of reshapings.entries()) {
      const places = placesIn(event);
      const [holder, key] = places[place % places.length];
      const old = holder[key];
      if (how === 'drop' || how === 'move') Reflect.deleteProperty(holder, key);
      if (how !== 'drop') holder[how === 'add' ? 'Vendor' : key] = how === 'move' ? old : `VALUE ${at}`;
    }
    return JSON.stringify(event).replace(/"VALUE (\d)"/g, (_, at) => reshapings[at].value);
  }

  function mistyped(line: string, typo?: { place: number; cut: number; text: string }): string {
    const at = (typo?.place ?? 0) % line.length;
    return typo ? line.slice(0, at) + typo.text + line.slice(at + typo.cut) : line;
  }

  function logOf({ dialect, tasks, lineEnd }: Changes): Buffer {
    const changed = tasks.flatMap(({ own, typo }, index) => {
      const end = JSON.parse(ends[index % 2]);
      Object.assign(end['Task Info'], { Index: index, 'Partition ID': index });
      return [JSON.parse(start), end].map((event) =>
        mistyped(reshaped(event, own ? [...dialect, own] : dialect), typo),
      );
    });
    const lines = SMALL_LINES.flatMap((line) => (line === ends[0] ? changed : line === ends[1] ? [] : line));
    return Buffer.from(lines.join(lineEnd));
  }

  test.each([
    ['on this thread', 60, false],
    ['on its own thread', 4, true],
  ])('%s', async (_, numRuns, threaded) => {
    let taken = 0;
    const property = fc.asyncProperty(fc.noBias(changes), async (each) => {
      const log = logOf(each);
      const files = threaded ? [path.join(folderOf({ log }), 'log')] : undefined;
      taken += await expectSameProfile(log, files, each.chunkBytes);
    });
    await fc.assert(property, { seed: numRuns, numRuns, endOnFailure: true });
    // Both ways of reading a line had a good share.
    expect(taken / (numRuns * TASKS)).toSatisfy((share: number) => share > 0.15 && share < 0.85);
  });

  test("of jobs, stages and AQE's plans", async () => {
    const isSifted = (line: string) => /^[^,]*(?:JobStart|Stage(?:Submitted|Completed)|ExecutionUpdate)"/.test(line);
    const edit = fc.record({ own: seldom(reshaping), typo: seldom(typo) });
    const edits = fc.array(edit, { minLength: SMALL_LINES.length, maxLength: SMALL_LINES.length });
    const property = fc.asyncProperty(fc.noBias(edits), async (all) => {
      const lines = SMALL_LINES.map((line, at) =>
        isSifted(line) ? mistyped(reshaped(JSON.parse(line), all[at].own ? [all[at].own] : []), all[at].typo) : line,
      );
      await expectSameProfile(Buffer.from(`${lines.join('\n')}\n`));
    });
    await fc.assert(property, { seed: 7, numRuns: 150, endOnFailure: true });
  });

  test('a line is abridged only if it is JSON, and keeps what is read', async () => {
    const [kept, other] = [fc.constantFrom('Scope', 'Stage ID', 'spark.sql.x'), fc.constantFrom('Details', 'Name')];
    const { tree } = fc.letrec((tie) => ({
      tree: fc.oneof(
        { maxDepth: 3 },
        fc.oneof(
          fc.string({ unit: 'binary' }),
          fc.double({ noNaN: true, noDefaultInfinity: true }),
          fc.boolean(),
          fc.constant(null),
        ),
        fc.array(tie('tree'), { maxLength: 3 }),
        fc.dictionary(fc.oneof(kept, other), tie('tree'), { maxKeys: 4 }),
      ),
    }));
    const escapes = fc.constantFrom('\\u00e9', '\\u00g9', '\\u12', '\\x', '\\/', 'tru', 'null');
    const fault = fc.oneof(typo, fc.record({ place: fc.nat(), cut: fc.nat(1), text: escapes }));
    const parsed = (text: string) => {
      try {
        return JSON.parse(text, (key, each) => (key === 'Details' || key === 'Name' ? undefined : each));
      } catch {
        return undefined;
      }
    };
    let shortened = 0;
    const property = fc.asyncProperty(fc.noBias(tree), seldom(fault), async (info, change) => {
      const body = mistyped(JSON.stringify(info), change)
        .replace(/[\r\n]/g, ' ')
        .toWellFormed();
      const line = `{"Event":"SparkListenerStageCompleted","Stage Info":${body}}`;
      const texts: string[] = [];
      for await (const batch of sift(chunked(Buffer.from(`${line}\n`)))) texts.push(...batch.texts);
      if (texts[0] === line) return;
      shortened += 1;
      expect(parsed(line)).toBeDefined();
      expect(parsed(texts[0])).toBeDefined();
      if (!change) expect(JSON.parse(texts[0])).toEqual(parsed(line));
    });
    await fc.assert(property, { seed: 3, numRuns: 3000 });
    expect(shortened).toBeGreaterThan(300);
  });
});

describe('a log that is large enough for a thread', () => {
  const LARGE = `${SMALL_LINES.join('\n')}\n${`{"Event":"com.vendor.Note","text":"${'x'.repeat(10_000)}"}\n`.repeat(700)}`;
  const large = () => path.join(folderOf({ small: LARGE }), 'small');

  test('is read by the bundled command and by the built library', async () => {
    const file = large();
    const { stages } = (await replayed(plainly(fixture('small')))).profile;
    const { stdout, stderr } = await planscope(['profile', file, '--json', '--no-config']);
    expect(stderr).toBe('');
    expect(JSON.parse(stdout).stages).toEqual(stages);
    const library = await import(pathToFileURL(path.join(ROOT, 'dist/src/event-log/index.js')).href);
    expect((await (await library.openInput({ path: file })).logs[0].replay()).stages).toEqual(stages);
  });

  test('waits for its reader however often it is woken, and leaves the batches that it has sent alone', async () => {
    const file = path.join(folderOf({ log: LARGE.repeat(10) }), 'log');
    const used = new Int32Array(new SharedArrayBuffer(4));
    const workerData = { files: [{ name: 'log', path: file, size: LARGE.length * 10 }], used };
    const worker = new Worker(path.join(ROOT, 'dist/cli/worker.js'), { workerData });
    const received: { batch: Batch; copy: Float64Array }[] = [];
    worker.on('message', ({ batch }) => batch && received.push({ batch, copy: batch.numbers.slice() }));
    try {
      for (let round = 0; round < 3; round += 1)
        await vi.waitUntil(() => Atomics.notify(used, 0) > 0, { timeout: 30_000, interval: 100 });
      expect(received).toHaveLength(6);
      for (const { batch, copy } of received) expect(batch.numbers).toEqual(copy);
    } finally {
      await worker.terminate();
    }
  });

  test('reports its progress up to its size, and can be stopped', async () => {
    const [log] = await logsIn({ path: large() });
    const steps: Progress[] = [];
    await log.replay({ onProgress: (step) => steps.push(step) });
    expect(steps[0].done).toBeLessThan(LARGE.length / 2);
    expect(steps.at(-1)).toMatchObject({ done: LARGE.length, total: LARGE.length, unit: 'bytes' });
    const stop = new AbortController();
    await expect(log.replay({ signal: stop.signal, onProgress: () => stop.abort() })).rejects.toThrow('aborted');
  });
});
