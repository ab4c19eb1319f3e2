import fc from 'fast-check';
import { expect, it } from 'vitest';
import { formatProperties, parseProperties } from '../../src/engine/launch/properties.js';
import { scratchAt } from '../../src/engine/launch/scratch.js';
import { resolveSettings } from '../../src/engine/launch/settings.js';

const runtime = { sparkVersion: '4.1.4', sparkHome: '/spark', java: 'java', javaVersion: 17 };
const resolved = (settings) => resolveSettings(settings, scratchAt('/scratch'), { runtime });

it('reads spark-defaults.conf as Java does', () => {
  const text =
    '# note\r\nspark.a   1  \n ! note\nspark.b=x=y\nspark.c : one, \\\n    two\nspark.d C:\\\\tmp\\u00e9\nspark.e';
  expect(parseProperties(text)).toEqual({
    'spark.a': '1',
    'spark.b': 'x=y',
    'spark.c': 'one, two',
    'spark.d': 'C:\\tmpé',
    'spark.e': '',
  });
});

it('reads back any properties that it wrote', () => {
  const text = fc.string({ unit: 'binary', minLength: 1 });
  fc.assert(
    fc.property(fc.dictionary(text, text), (properties) => {
      expect(parseProperties(formatProperties(properties))).toEqual(properties);
    }),
    { seed: 1 },
  );
});

it('keeps the engine on loopback and its event log readable, whatever the user sets', async () => {
  const { conf, warnings } = await resolved({
    conf: {
      'spark.connect.grpc.binding.address': '0.0.0.0',
      'spark.eventLog.compress': 'true',
      'spark.sql.shuffle.partitions': '8',
    },
  });
  expect(conf).toMatchObject({
    'spark.connect.grpc.binding.address': '127.0.0.1',
    'spark.eventLog.compress': 'false',
    'spark.sql.shuffle.partitions': '8',
  });
  expect(warnings).toEqual([expect.stringContaining('spark.connect.grpc.binding.address, spark.eventLog.compress')]);
});

it('lets flags win over settings', async () => {
  const conf = { 'spark.master': 'yarn', 'spark.driver.memory': '64g' };
  expect(await resolved({ conf, master: 'local[3]', driverMemory: '1536m' })).toMatchObject({
    heapMiB: 1536,
    conf: { 'spark.master': 'local[3]' },
  });
});

it.each([{ master: 'local[0]' }, { driverMemory: 'lots' }, { driverMemory: '100m' }])(
  'refuses %j',
  async (settings) => {
    await expect(resolved(settings)).rejects.toThrow(Object.values(settings)[0]);
  },
);
