import { once } from 'node:events';
import { realpathSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import path from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import type { Runtime } from '../../src/engine/index.js';
import { reachMaster } from '../../src/engine/launch/cluster-watch.js';
import { needsOfMaster, parseMaster } from '../../src/engine/launch/master.js';
import { scratchAt } from '../../src/engine/launch/scratch.js';
import { folderWith } from '../support/folders.js';

function needs(master: string, conf = {}) {
  const sparkHome = folderWith({ 'jars/a.jar': '' });
  const runtime = { sparkHome, java: path.join(sparkHome, 'java/bin/java'), scalaVersion: '2.12' } as Runtime;
  const scratch = scratchAt(folderWith());
  return { ...needsOfMaster(master, runtime, scratch, conf), sparkHome, scratch };
}

afterEach(() => void vi.unstubAllEnvs());

test.for([
  'local[0]',
  'local-cluster[2,1]',
  'spark://host',
  'spark://a:1,b',
  'spark://a:70000',
  'yarn-client',
  'k8s://',
  '',
])('refuses the master "%s"', (master) => expect(() => parseMaster(master)).toThrow('not one that Spark knows'));

test('points a Connect address to --remote, without its token', () => {
  expect(() => parseMaster('sc://h/;token=hunter2')).toThrow(
    /^That master is the address of a Spark Connect server\.$/,
  );
});

test('the workers of a local cluster get a home in scratch, and executors that fit them', () => {
  const { env, defaults, fixed, sparkHome, scratch } = needs('local-cluster[3, 2, 600]');
  expect(path.dirname(env.SPARK_HOME!)).toBe(scratch.root);
  expect(realpathSync(path.join(env.SPARK_HOME!, 'jars'))).toBe(path.join(sparkHome, 'jars'));
  expect(env).toMatchObject({
    JAVA_HOME: path.join(sparkHome, 'java'),
    SPARK_SCALA_VERSION: '2.12',
    SPARK_LOCAL_IP: '127.0.0.1',
  });
  expect(defaults).toMatchObject({ 'spark.executor.memory': '600m', 'spark.cores.max': '6' });
  expect(fixed['spark.authenticate']).toBe('true');
});

test('the driver stays on loopback for a master that is', () => {
  expect(needs('spark://localhost:7077,[::1]:7078')).toMatchObject({
    fixed: { 'spark.driver.host': '127.0.0.1' },
    warnings: [],
  });
});

test.for(['spark://a.example:7077', 'yarn', 'k8s://https://a.example:6443'])(
  "on %s the driver's address is the user's",
  (master) => {
    vi.stubEnv('HADOOP_CONF_DIR', '/etc/hadoop').stubEnv('YARN_CONF_DIR', '').stubEnv('SPARK_LOCAL_IP', '192.0.2.1');
    const { fixed, env, classPath, warnings } = needs(master);
    expect(fixed).toEqual({});
    expect(env).toMatchObject({ HADOOP_CONF_DIR: '/etc/hadoop', SPARK_LOCAL_IP: '192.0.2.1' });
    expect(classPath).toEqual(['/etc/hadoop']);
    expect(warnings).toEqual([expect.stringContaining('cannot reach the scratch warehouse')]);
    expect(needs(master, { 'spark.sql.warehouse.dir': 'hdfs:///w' }).warnings).toEqual([]);
  },
);

test('a standalone master that has stopped is reported before Spark starts', async () => {
  const server = createServer((socket) => socket.destroy());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const master = `spark://127.0.0.1:${(server.address() as AddressInfo).port}`;
  await expect(reachMaster(master)).resolves.toBeUndefined();
  await once(server.close(), 'close');
  await expect(reachMaster(master)).rejects.toThrow(`The master ${master} does not answer: nothing listens there.`);
});
